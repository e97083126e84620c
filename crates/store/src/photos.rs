//! Photos in PostgreSQL, where a standby finds them. They are in parts, so none is read whole into memory.

use crate::{Error, Store};

const PART: usize = 256 * 1024;

#[derive(Debug, PartialEq, Eq, sqlx::FromRow)]
pub struct PhotoRow {
    pub token: String,
    pub saved_at: i64,
}

impl Store {
    pub async fn save_photo(&self, role: &str, photo: &PhotoRow, bytes: &[u8]) -> Result<(), Error> {
        let mut transaction = self.pool.begin().await?;
        for (part, bytes) in (0_i64..).zip(bytes.chunks(PART)) {
            let query =
                sqlx::query("INSERT INTO photo_parts VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING");
            let query = query.bind(role).bind(&photo.token).bind(part).bind(photo.saved_at).bind(bytes);
            query.execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    /// In bytes.
    pub async fn photo_length(&self, role: &str, token: &str) -> Result<Option<i64>, Error> {
        let query = sqlx::query_scalar(
            "SELECT CAST(SUM(length(bytes)) AS BIGINT) FROM photo_parts WHERE role = $1 AND token = $2",
        );
        Ok(query.bind(role).bind(token).fetch_one(&self.pool).await?)
    }

    /// They are numbered from 0.
    pub async fn photo_part(&self, role: &str, token: &str, part: i64) -> Result<Option<Vec<u8>>, Error> {
        let query =
            sqlx::query_scalar("SELECT bytes FROM photo_parts WHERE role = $1 AND token = $2 AND part = $3");
        Ok(query.bind(role).bind(token).bind(part).fetch_optional(&self.pool).await?)
    }

    pub async fn remove_photo(&self, role: &str, token: &str) -> Result<(), Error> {
        let query = sqlx::query("DELETE FROM photo_parts WHERE role = $1 AND token = $2");
        Ok(query.bind(role).bind(token).execute(&self.pool).await.map(drop)?)
    }

    pub async fn photos_saved_before(&self, role: &str, time: i64) -> Result<Vec<PhotoRow>, Error> {
        let query = sqlx::query_as(
            "SELECT token, saved_at FROM photo_parts WHERE role = $1 AND saved_at < $2 AND part = 0",
        );
        Ok(query.bind(role).bind(time).fetch_all(&self.pool).await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_photo_comes_back_whole_to_its_own_role_until_it_is_removed() {
        let (store, _folder) = crate::temporary().await;
        let (photo, bytes) = (PhotoRow { token: "t".into(), saved_at: 5 }, [0, 255, 7].repeat(PART / 2));
        for _ in 0..2 {
            store.save_photo("caller", &photo, &bytes).await.unwrap();
        }
        let part = async |number| store.photo_part("caller", "t", number).await.unwrap();
        assert!(
            [part(0).await.unwrap(), part(1).await.unwrap()].concat() == bytes && part(2).await.is_none()
        );
        assert_eq!(store.photo_length("caller", "t").await.unwrap(), Some(bytes.len() as i64));
        assert_eq!(store.photo_length("callee", "t").await.unwrap(), None);
        assert_eq!(store.photos_saved_before("caller", 5).await.unwrap(), []);
        assert_eq!(store.photos_saved_before("caller", 6).await.unwrap(), [photo]);
        store.remove_photo("caller", "t").await.unwrap();
        assert_eq!(part(0).await, None);
    }
}

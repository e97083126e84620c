//! The phrases that a centre has written for its consoles.

use crate::{Error, Store};

impl Store {
    /// The revision, which starts at 1, and the phrases.
    pub async fn phrases(&self, centre: &str) -> Result<Option<(i64, String)>, Error> {
        let query = sqlx::query_as("SELECT revision, phrases FROM phrases WHERE centre = $1");
        Ok(query.bind(centre).fetch_optional(&self.pool).await?)
    }

    /// Says whether they were saved. They are not if somebody else has saved since revision `seen`.
    pub async fn save_phrases(&self, centre: &str, seen: i64, phrases: &str) -> Result<bool, Error> {
        let query = sqlx::query(
            "INSERT INTO phrases (centre, revision, phrases) VALUES ($1, 1, $3)
             ON CONFLICT (centre) DO UPDATE SET revision = phrases.revision + 1, phrases = excluded.phrases
             WHERE phrases.revision = $2",
        );
        Ok(query.bind(centre).bind(seen).bind(phrases).execute(&self.pool).await?.rows_affected() > 0)
    }
}

#[cfg(test)]
mod tests {
    #[tokio::test]
    async fn the_second_of_two_editors_cannot_overwrite_the_first_unseen() {
        let (store, _folder) = crate::temporary().await;
        assert!(store.save_phrases("osaka", 0, "first").await.unwrap());
        assert!(!store.save_phrases("osaka", 0, "second").await.unwrap());
        assert!(store.save_phrases("osaka", 1, "third").await.unwrap());
        assert_eq!(store.phrases("osaka").await.unwrap(), Some((2, "third".into())));
        assert_eq!(store.phrases("sakai").await.unwrap(), None);
    }
}

use super::*;
use crate::{Filter, LetterRow, LinkRow, LinkStatus, ProofRow, RegistrantRow};

/// More than two slices.
const NEWCOMERS: usize = 300;

fn row(uid: &str, details: &str) -> RegistrantRow {
    RegistrantRow { details: details.into(), person: uid.into(), ..RegistrantRow::new("tokyo", uid, 1) }
}

/// A link whose hash is the registrant's uid.
fn link(uid: &str) -> Change {
    Change::Link(LinkRow {
        token_hash: uid.into(),
        centre: "tokyo".into(),
        uid: uid.into(),
        issued_at: 1,
        seed: None,
    })
}

/// The import adds the newcomers, each with a link and a letter, and changes the registrant `old`.
fn table() -> Vec<Vec<Change>> {
    let mut registrants = Vec::new();
    for uid in (0..NEWCOMERS).map(|number| format!("n{number}")) {
        let letter = LetterRow { id: uid.clone(), centre: "tokyo".into(), due_at: 1, letter: String::new() };
        registrants.push(vec![link(&uid), Change::Letter(letter), Change::Registrant(row(&uid, "new"))]);
    }
    registrants.push(vec![
        Change::DropProofs { centre: "tokyo".into(), uid: "old".into(), kept: String::new() },
        Change::Registrant(RegistrantRow { revision: 1, ..row("old", "after") }),
    ]);
    registrants
}

async fn with_one_registrant() -> (Store, tempfile::TempDir) {
    let (store, folder) = crate::temporary().await;
    let proof = ProofRow {
        token_hash: "proof".into(),
        centre: "tokyo".into(),
        uid: "old".into(),
        email: String::new(),
        expires_at: 9,
    };
    store
        .apply(&[link("old"), Change::Proof(proof), Change::Registrant(row("old", "before"))])
        .await
        .unwrap();
    (store, folder)
}

async fn staged(store: &Store) -> Import {
    let import = store.begin_import("first").await.unwrap();
    import.stage(&table()).await.unwrap();
    import
}

/// Asserts through every way of reading that all of the import shows, or that none of it does.
async fn assert_shows(store: &Store, is_shown: bool) {
    let count = if is_shown { NEWCOMERS + 1 } else { 1 };
    let details = if is_shown { "after" } else { "before" };
    assert_eq!(store.count_registrants("tokyo", (Filter::All, "")).await.unwrap(), count as i64);
    assert_eq!(store.registrants("tokyo", (Filter::All, ""), 0, 999).await.unwrap().len(), count);
    assert_eq!(store.due_to_confirm("tokyo", 2, 999).await.unwrap().len(), count);
    assert_eq!(store.same_person("tokyo", "n299").await.unwrap().len(), usize::from(is_shown));
    assert_eq!(store.present_link("tokyo", "n299").await.unwrap().is_some(), is_shown);
    assert_eq!(store.registrant("tokyo", "old").await.unwrap().unwrap().details, details);
    assert_eq!(store.link_status("old").await.unwrap(), LinkStatus::Valid(details.into()));
    assert_eq!(store.registrant_status("tokyo", "old", 1).await.unwrap(), LinkStatus::Valid(details.into()));
    assert_eq!(store.proof("proof", 1).await.unwrap().is_some(), !is_shown);
    if !is_shown {
        assert_eq!(store.link_status("n0").await.unwrap(), LinkStatus::Unknown);
        assert_eq!(store.count_letters().await.unwrap(), 0);
    }
}

async fn assert_nothing_is_left(store: &Store) {
    let left = query(
        "SELECT 1 FROM imports UNION ALL SELECT 1 FROM staged_registrants
        UNION ALL SELECT 1 FROM staged_links UNION ALL SELECT 1 FROM staged_letters",
    );
    assert!(left.fetch_optional(&store.pool).await.unwrap().is_none());
}

#[tokio::test]
async fn an_import_shows_whole_at_one_instant_and_is_finished_by_another_if_its_process_then_dies() {
    let (store, _folder) = with_one_registrant().await;
    let import = staged(&store).await;
    assert_shows(&store, false).await;
    import.complete().await.unwrap();
    assert_shows(&store, true).await;
    assert!(import.close_some().await.unwrap());
    assert_shows(&store, true).await;
    store.await_import().await.unwrap();
    assert_shows(&store, true).await;
    assert_eq!(store.link_status("n299").await.unwrap(), LinkStatus::Valid("new".into()));
    assert_eq!(store.count_letters().await.unwrap(), NEWCOMERS as i64);
    assert_nothing_is_left(&store).await;
}

#[tokio::test]
async fn an_import_that_stops_half_way_is_undone_by_the_next_and_cannot_go_on() {
    let (store, _folder) = with_one_registrant().await;
    let frozen = staged(&store).await;
    let next = store.begin_import("second").await.unwrap();
    next.stage(&table()).await.unwrap();
    assert!(matches!(frozen.complete().await, Err(Error::Conflict)));
    frozen.close().await.unwrap();
    assert_shows(&store, false).await;
    next.complete().await.unwrap();
    next.close().await.unwrap();
    assert_shows(&store, true).await;
    assert_nothing_is_left(&store).await;
}

#[tokio::test]
async fn an_edit_or_a_namesake_wins_over_an_import_that_is_not_complete() {
    let edit = RegistrantRow { revision: 1, ..row("old", "edited") };
    let namesake = RegistrantRow { person: "n7".into(), ..row("entered", "edited") };
    for rival in [edit, namesake] {
        for is_staged_first in [true, false] {
            let (store, _folder) = with_one_registrant().await;
            let import = store.begin_import("first").await.unwrap();
            let change = [Change::Registrant(rival.clone())];
            let outcome = if is_staged_first {
                import.stage(&table()).await.unwrap();
                store.apply(&change).await.unwrap();
                import.complete().await
            } else {
                store.apply(&change).await.unwrap();
                import.stage(&table()).await
            };
            assert!(matches!(outcome, Err(Error::Conflict)));
            import.close().await.unwrap();
            assert_eq!(store.registrant("tokyo", &rival.uid).await.unwrap().unwrap().details, "edited");
            assert!(store.registrant("tokyo", "n0").await.unwrap().is_none());
            assert_nothing_is_left(&store).await;
        }
    }
}

#[tokio::test]
async fn an_edit_after_an_import_is_complete_builds_on_it_and_outlasts_the_move() {
    let (store, _folder) = with_one_registrant().await;
    let import = staged(&store).await;
    store.apply(&[Change::Registrant(row("bystander", ""))]).await.unwrap();
    import.complete().await.unwrap();
    let stale = RegistrantRow { revision: 1, ..row("old", "stale") };
    assert!(matches!(store.apply(&[Change::Registrant(stale)]).await, Err(Error::Conflict)));
    let imported = store.registrant("tokyo", "n200").await.unwrap().unwrap();
    store.apply(&[Change::Registrant(RegistrantRow { details: "edited".into(), ..imported })]).await.unwrap();
    assert_eq!(store.link_status("n200").await.unwrap(), LinkStatus::Valid("edited".into()));
    import.close().await.unwrap();
    assert_eq!(store.link_status("n200").await.unwrap(), LinkStatus::Valid("edited".into()));
    assert_eq!(store.count_letters().await.unwrap(), NEWCOMERS as i64);
}

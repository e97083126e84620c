//! A centre's audit trail, or one registrant's.

use askama::Template;
use axum::extract::{Query, State};
use net119_protocol::Time;
use net119_registrants::Fields;
use net119_server::web::page;
use net119_store::AuditRow;

use super::session::{Clerk, Frame};
use crate::{
    texts::Texts,
    web::{AtDesk, Reply, value},
};

const PAGE: u32 = 100;

#[derive(Template)]
#[template(path = "audit.html")]
struct AuditPage<'a> {
    t: Texts,
    frame: Frame,
    uid: &'a str,
    entries: Vec<AuditRow>,
}

impl AuditPage<'_> {
    fn time(&self, entry: &AuditRow) -> String {
        Time::from_millis(entry.at).in_japan("%Y-%m-%d %H:%M:%S")
    }

    fn actor(&self, entry: &AuditRow) -> String {
        let role = entry.actor.strip_prefix('(').and_then(|name| name.strip_suffix(')'));
        role.map_or_else(|| entry.actor.clone(), |role| format!("({})", self.t.get(&format!("actor.{role}"))))
    }

    /// An edit's note is the keys of its fields.
    fn note(&self, entry: &AuditRow) -> String {
        let label = |key: &str| {
            let (kind, number) =
                key.split_at(key.find(|letter: char| letter.is_ascii_digit()).unwrap_or(key.len()));
            self.t.filled(
                &format!("{}.{kind}", if number.is_empty() { "field" } else { "group" }),
                &[("it", number)],
            )
        };
        if entry.action == "edit" {
            entry.note.split(' ').map(label).collect::<Vec<_>>().join(", ")
        } else {
            entry.note.clone()
        }
    }

    fn oldest_id(&self) -> Option<&str> {
        self.entries.get(PAGE as usize - 1).map(|entry| entry.id.as_str())
    }
}

pub(super) async fn show(State(desk): AtDesk, clerk: Clerk, Query(query): Query<Fields>) -> Reply {
    let given = |key| Some(value(&query, key)).filter(|text| !text.is_empty());
    let entries =
        desk.office.store.audit_trail(clerk.centre.as_str(), given("uid"), given("before"), PAGE).await?;
    let frame = desk.frame(&clerk, "list", &[]).await?;
    Ok(page(&AuditPage { t: clerk.t, frame, uid: value(&query, "uid"), entries }))
}

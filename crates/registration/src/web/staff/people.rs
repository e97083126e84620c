//! Finding registrants, and one registrant's page.

use askama::Template;
use axum::{
    extract::{Path, Query, State},
    response::{IntoResponse, Redirect},
};
use net119_registrants::{Fields, search_key};
use net119_server::{now, web::page};
use net119_store::{Filter, Status};

use super::{
    editing::Doubts,
    session::{Clerk, Frame, OwnForm},
    when,
};
use crate::{
    registrant::Record,
    texts::Texts,
    web::{AtDesk, Desk, Notice, Reply, value},
};

const PAGE: u32 = 50;
const FILTERS: [&str; 6] = ["all", "active", "unreachable", "uninformed", "suspended", "left"];

#[derive(Template)]
#[template(path = "people.html")]
struct ListPage<'a> {
    t: Texts,
    frame: Frame,
    filter: &'a str,
    text: &'a str,
    skip: u32,
    total: i64,
    records: Vec<Record>,
}

#[derive(Template)]
#[template(path = "person.html")]
struct PersonPage {
    t: Texts,
    frame: Frame,
    record: Record,
    doubts: Doubts,
    can_reprint: bool,
    left_days: u16,
    /// The key of a text about what has just been done.
    news: Option<String>,
}

impl ListPage<'_> {
    fn has_more(&self) -> bool {
        i64::from(self.skip) + i64::from(PAGE) < self.total
    }
}

/// The keys of what staff should know about reaching this person, each with its time.
fn flags(record: &Record) -> Vec<(&'static str, String)> {
    let row = &record.row;
    let all = [
        ("flag.mail_failed", row.mail_failed_at),
        ("flag.unanswered", row.unanswered_since),
        ("flag.uninformed", row.informed_at.is_none().then_some(row.status_at)),
    ];
    all.into_iter()
        .filter(|_| row.status == Status::Active)
        .filter_map(|(key, at)| Some((key, when(at?))))
        .collect()
}

pub(super) fn done(record: &Record, action: &str) -> Reply {
    Ok(Redirect::to(&format!("/staff/registrants/{}?done={action}", record.row.uid)).into_response())
}

impl Desk {
    /// Another centre's registrant is as unknown as one who does not exist.
    pub(super) async fn own_record(&self, clerk: &Clerk, uid: &str) -> Result<Record, Notice> {
        self.office.record(&clerk.centre, uid).await?.ok_or(Notice::NOT_FOUND)
    }

    async fn list_page(&self, clerk: &Clerk, asked: &Fields, text: &str) -> Reply {
        let (name, skip) = (value(asked, "filter"), value(asked, "skip").parse().unwrap_or(0));
        let filter = match name {
            "unreachable" => self.office.unreachable(now()),
            "uninformed" => Filter::Uninformed,
            _ => Status::try_from(name.to_owned()).map_or(Filter::All, Filter::With),
        };
        let (store, centre, key) = (&self.office.store, clerk.centre.as_str(), search_key(text));
        let rows = store.registrants(centre, (filter, &key), skip, PAGE).await?;
        let frame =
            self.frame(clerk, "list", &rows.iter().map(|row| row.uid.as_str()).collect::<Vec<_>>()).await?;
        let total = store.count_registrants(centre, (filter, &key)).await?;
        let records = rows.into_iter().map(Record::read).collect::<Result<_, _>>()?;
        Ok(page(&ListPage { t: clerk.t, frame, filter: name, text, skip, total, records }))
    }
}

pub(super) async fn list(State(desk): AtDesk, clerk: Clerk, Query(query): Query<Fields>) -> Reply {
    desk.list_page(&clerk, &query, "").await
}

/// A POST, so that no name stands in a URL.
pub(super) async fn search(State(desk): AtDesk, clerk: Clerk, OwnForm(typed): OwnForm) -> Reply {
    desk.list_page(&clerk, &typed, value(&typed, "text")).await
}

pub(super) async fn show(
    State(desk): AtDesk,
    clerk: Clerk,
    Path(uid): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    // The audit trail links here for applicants too.
    if desk.office.store.submitted_application(clerk.centre.as_str(), &uid).await?.is_some() {
        return Ok(Redirect::to(&format!("/staff/applications/{uid}")).into_response());
    }
    let record = desk.own_record(&clerk, &uid).await?;
    Ok(page(&PersonPage {
        t: clerk.t,
        frame: desk.frame(&clerk, "view", &[&uid]).await?,
        doubts: desk.doubts(&clerk, &record.details().to_fields(), &uid).await?,
        can_reprint: desk.office.present_link(&record).await?.is_some(),
        left_days: desk.office.settings.left_days,
        news: Some(format!("done.{}", value(&query, "done"))).filter(|key| Texts::has(key)),
        record,
    }))
}

//! Approving and declining applications.

use askama::Template;
use axum::{
    extract::{Path, Query, State},
    response::{IntoResponse, Redirect},
};
use net119_registrants::{Details, Fields, Mistake};
use net119_server::{now, web::page};
use net119_store::{ApplicationRow, Change, Status};

use super::{
    editing::Doubts,
    people::done,
    session::{Clerk, Frame, OwnForm},
    when,
};
use crate::{
    letters::{Letter, Topic},
    texts::Texts,
    web::{
        AtDesk, Desk, Notice, Reply,
        apply::stored_fields,
        form::{DetailsForm, Purpose, STAFF_SETS_HOME},
        value,
    },
};

const MOST_LISTED: u32 = 100;
const LONGEST_REASON: usize = 500;

#[derive(Template)]
#[template(path = "applications.html")]
struct ListPage {
    t: Texts,
    frame: Frame,
    has_declined: bool,
    /// The uid, the time and the fields of each.
    rows: Vec<(String, String, Fields)>,
}

#[derive(Template)]
#[template(path = "application.html")]
struct ReviewPage<'a> {
    t: Texts,
    frame: Frame,
    revision: i64,
    doubts: Doubts,
    needs_home: bool,
    form: &'a DetailsForm,
}

pub(super) async fn list(State(desk): AtDesk, clerk: Clerk, Query(query): Query<Fields>) -> Reply {
    let mut rows = Vec::new();
    for row in desk.office.store.submitted_applications(clerk.centre.as_str(), MOST_LISTED).await? {
        rows.push((row.uid.clone(), row.submitted_at.map(when).unwrap_or_default(), stored_fields(&row)?));
    }
    let frame =
        desk.frame(&clerk, "list", &rows.iter().map(|row| row.0.as_str()).collect::<Vec<_>>()).await?;
    Ok(page(&ListPage { t: clerk.t, frame, has_declined: query.contains_key("declined"), rows }))
}

impl Desk {
    async fn submitted(&self, clerk: &Clerk, uid: &str) -> Result<ApplicationRow, Notice> {
        self.office.store.submitted_application(clerk.centre.as_str(), uid).await?.ok_or(Notice::NOT_FOUND)
    }

    async fn review_page(
        &self,
        clerk: &Clerk,
        row: &ApplicationRow,
        fields: Fields,
        mistakes: Vec<Mistake>,
    ) -> Reply {
        let doubts = self.doubts(clerk, &fields, "").await?;
        let shown: Vec<_> = doubts.namesakes.iter().map(String::as_str).chain([row.uid.as_str()]).collect();
        let (frame, needs_home) =
            (self.frame(clerk, "view", &shown).await?, stored_fields(row)?.contains_key(STAFF_SETS_HOME));
        let form = self.form((clerk.t, Purpose::Approval), &clerk.centre, fields, mistakes).await;
        Ok(form.respond(&ReviewPage {
            t: clerk.t,
            frame,
            revision: row.revision,
            doubts,
            needs_home,
            form: &form,
        }))
    }
}

pub(super) async fn show(State(desk): AtDesk, clerk: Clerk, Path(uid): Path<String>) -> Reply {
    let row = desk.submitted(&clerk, &uid).await?;
    desk.review_page(&clerk, &row, stored_fields(&row)?, Vec::new()).await
}

/// The form has `decision=decline`, `decision=approve`, or `replace=UID` for somebody who is registered
/// already and has applied again.
pub(super) async fn decide(
    State(desk): AtDesk,
    clerk: Clerk,
    Path(uid): Path<String>,
    OwnForm(mut typed): OwnForm,
) -> Reply {
    let row = desk.submitted(&clerk, &uid).await?;
    // The applicant may have changed it since the clerk read it.
    (value(&typed, "revision") == row.revision.to_string()).then_some(()).ok_or(Notice::CONFLICT)?;
    let (applied, mut batch) = (stored_fields(&row)?, desk.batch(&clerk));
    batch.changes.push(Change::CloseApplication(row.clone()));
    if value(&typed, "decision") == "decline" {
        let note = value(&typed, "reason")
            .trim()
            .chars()
            .filter(|letter| *letter != '\r')
            .take(LONGEST_REASON)
            .collect();
        let letter =
            Letter::new(Topic::Declined, value(&applied, "email"), value(&applied, "language"), batch.now);
        batch.post(&Letter { note, ..letter });
        batch.audit("decline", &uid, "");
        batch.commit().await?;
        return Ok(Redirect::to("/staff?declined").into_response());
    }
    typed.insert("email".into(), value(&applied, "email").into());
    let details = match Details::from_fields(&typed, now()) {
        Ok(details) => details,
        Err(mistakes) => return desk.review_page(&clerk, &row, typed, mistakes).await,
    };
    let mut record = match typed.get("replace") {
        Some(earlier) => desk.office.record(&clerk.centre, earlier).await?.ok_or(Notice::NOT_FOUND)?,
        None if value(&typed, "decision") == "approve" => {
            batch.new_record(uid.parse().map_err(|_| Notice::NOT_FOUND)?, details.clone())
        }
        None => return Err(Notice::FORGED),
    };
    if record.row.revision > 0 {
        // If the applicant was somebody else, this is how the real person learns that their link has stopped.
        batch.post(&batch.letter_to(&record, Topic::Changed));
        batch.audit("reissue", &record.row.uid, &uid);
        batch.revise(&mut record, details);
        batch.set_status(&mut record, Status::Active);
    }
    batch.audit("approve", &uid, "");
    batch.note_confirmed(&mut record);
    let (_, link) = batch.issue_link(&mut record);
    batch.mail_link(&mut record, link);
    batch.save(&record);
    batch.commit().await?;
    done(&record, "approve")
}

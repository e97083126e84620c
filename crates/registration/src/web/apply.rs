//! A citizen's application. The form is behind a link in a mail, which proves that our mail reaches them.

use askama::Template;
use axum::{
    Form,
    extract::{Path, Query, State},
    http::StatusCode,
    response::IntoResponse,
};
use net119_protocol::CentreId;
use net119_registrants::{Details, Fields, Mistake, mail_address};
use net119_server::{
    days_before, now, token_hash,
    web::{Visitor, page},
};
use net119_store::{ApplicationRow, Change, Error};

use super::{
    AtDesk, Desk, Notice, Reply, citizen_texts,
    form::{DetailsForm, Purpose, SPOT, STAFF_SETS_HOME},
    notice::NoticePage,
    value,
};
use crate::{
    batch::Actor,
    letters::{Letter, Topic},
    office::{FIRST_STEP_DAYS, new_uid},
    texts::Texts,
};

#[derive(Template)]
#[template(path = "start.html")]
struct StartPage<'a> {
    t: Texts,
    centres: Vec<(&'a str, String)>,
    chosen: &'a str,
    email: &'a str,
    sender: &'a str,
    has_no_centre: bool,
    mistake: Option<String>,
}

#[derive(Template)]
#[template(path = "apply.html")]
struct ApplyPage<'a> {
    t: Texts,
    centre: String,
    is_submitted: bool,
    form: &'a DetailsForm,
}

impl StartPage<'_> {
    /// Keeps the centre that a city's own link has chosen.
    fn chosen_query(&self) -> String {
        let chosen = self.centres.iter().find(|(id, _)| *id == self.chosen);
        chosen.map(|(id, _)| format!("&centre={id}")).unwrap_or_default()
    }
}

pub(super) fn stored_fields(application: &ApplicationRow) -> Result<Fields, Error> {
    serde_json::from_str(&application.fields)
        .map_err(|_| Error::Damaged("an application cannot be read".into()))
}

fn to_json(fields: &Fields) -> String {
    serde_json::json!(fields).to_string()
}

impl Desk {
    fn start_page<'a>(&'a self, t: Texts, typed: &'a Fields) -> StartPage<'a> {
        let open = self.office.centres.iter().filter(|(_, policy)| policy.takes_applications);
        let centres = open.map(|(id, _)| (id.as_str(), self.office.centre_name(id))).collect();
        let (chosen, email) = (value(typed, "centre"), value(typed, "email"));
        StartPage {
            t,
            centres,
            chosen,
            email,
            sender: &self.around.sender,
            has_no_centre: false,
            mistake: None,
        }
    }

    async fn application(&self, token: &str) -> Result<(ApplicationRow, &CentreId), Notice> {
        let oldest = days_before(now(), FIRST_STEP_DAYS).millis();
        let row = self.office.store.application_by_link(&token_hash(token)).await?;
        let row = row
            .filter(|row| row.submitted_at.is_some() || oldest < row.started_at)
            .ok_or(Notice::DEAD_APPLICATION)?;
        let centre = self.office.served(&row.centre).ok_or(Notice::DEAD_APPLICATION)?;
        Ok((row, centre))
    }

    async fn apply_page(
        &self,
        t: Texts,
        (row, centre): (&ApplicationRow, &CentreId),
        fields: Fields,
        mistakes: Vec<Mistake>,
    ) -> Reply {
        let form = self.form((t, Purpose::Application), centre, fields, mistakes).await;
        let (centre, is_submitted) = (self.office.centre_name(centre), row.submitted_at.is_some());
        Ok(form.respond(&ApplyPage { t, centre, is_submitted, form: &form }))
    }
}

pub(super) async fn start(State(desk): AtDesk, Query(mut query): Query<Fields>) -> Reply {
    query.remove("email");
    Ok(page(&desk.start_page(citizen_texts(&query, "ja"), &query)))
}

/// The answer is the same whether or not the address is known to us.
pub(super) async fn send_link(
    State(desk): AtDesk,
    visitor: Visitor,
    Query(query): Query<Fields>,
    Form(typed): Form<Fields>,
) -> Reply {
    let (office, t) = (&desk.office, citizen_texts(&query, "ja"));
    let centre = office.served(value(&typed, "centre")).filter(|id| office.centres[*id].takes_applications);
    let (centre, email) = match (centre, mail_address(value(&typed, "email"))) {
        (Some(centre), Ok(email)) => (centre, email),
        (centre, email) => {
            let mistake = email.err().map(|mistake| t.mistake(&mistake));
            let again = StartPage { has_no_centre: centre.is_none(), mistake, ..desk.start_page(t, &typed) };
            return Ok((StatusCode::UNPROCESSABLE_ENTITY, page(&again)).into_response());
        }
    };
    if !desk.limits.admits_mail(visitor.address, &email) {
        return Err(Notice::TOO_MANY);
    }
    let (mut batch, (_, link)) =
        (office.batch(Actor::citizen(visitor.address), centre), office.keys.get().mint());
    batch.changes.push(Change::Application(ApplicationRow {
        centre: centre.to_string(),
        uid: new_uid().to_string(),
        token_hash: link.hash.clone(),
        revision: 0,
        started_at: batch.now.millis(),
        submitted_at: None,
        fields: to_json(&[("email".into(), email.clone()), ("language".into(), t.language().into())].into()),
    }));
    batch.post(&Letter { link: Some(link), ..Letter::new(Topic::Apply, &email, t.language(), batch.now) });
    batch.commit().await?;
    let again = format!("/register?centre={centre}&lang={}", t.language());
    Ok(page(&NoticePage {
        value: &desk.around.sender,
        link: Some((&again, "apply.again")),
        ..NoticePage::new(t, "sent")
    }))
}

pub(super) async fn show(
    State(desk): AtDesk,
    visitor: Visitor,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    let (row, centre) = desk.application(&token).await?;
    let fields = stored_fields(&row)?;
    if row.submitted_at.is_some() {
        let mut batch = desk.office.batch(Actor::citizen(visitor.address), centre);
        batch.audit("view", &row.uid, "");
        batch.commit().await?;
    }
    desk.apply_page(citizen_texts(&query, value(&fields, "language")), (&row, centre), fields, Vec::new())
        .await
}

pub(super) fn has_home(fields: &Fields) -> bool {
    SPOT.iter().any(|key| !value(fields, key).trim().is_empty())
}

/// The details, with a stand-in for a home that has not been set yet.
pub(super) fn provisional(typed: &Fields) -> Result<Details, Vec<Mistake>> {
    let mut fields = typed.clone();
    if !has_home(typed) {
        fields.extend(
            SPOT.into_iter().zip(["35.5", "139.5"]).map(|(key, anywhere)| (key.into(), anywhere.into())),
        );
    }
    Details::from_fields(&fields, now())
}

/// The fields as they are stored: tidied, and without a home if staff are to set it.
fn checked(typed: &Fields) -> Result<Fields, Vec<Mistake>> {
    if has_home(typed) || !typed.contains_key(STAFF_SETS_HOME) {
        return Details::from_fields(typed, now()).map(|details| details.to_fields());
    }
    let mut fields = provisional(typed)?.to_fields();
    fields.retain(|key, _| !SPOT.contains(&key.as_str()));
    fields.insert(STAFF_SETS_HOME.into(), "true".into());
    Ok(fields)
}

pub(super) async fn submit(
    State(desk): AtDesk,
    visitor: Visitor,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
    Form(mut typed): Form<Fields>,
) -> Reply {
    let (row, centre) = desk.application(&token).await?;
    let stored = stored_fields(&row)?;
    let (t, email) = (citizen_texts(&query, value(&stored, "language")), value(&stored, "email"));
    typed.insert("email".into(), email.into());
    typed.remove("tester");
    let fields = match checked(&typed) {
        Ok(fields) => fields,
        Err(mistakes) => return desk.apply_page(t, (&row, centre), typed, mistakes).await,
    };
    let mut batch = desk.office.batch(Actor::citizen(visitor.address), centre);
    batch.audit("apply", &row.uid, "");
    if row.submitted_at.is_none() {
        batch.post(&Letter::new(Topic::Received, email, value(&fields, "language"), batch.now));
        if let Some(office_mail) = &desk.office.centres[centre].office_mail {
            batch.post(&Letter::new(Topic::Waiting, office_mail, "ja", batch.now));
        }
    }
    let submitted_at = row.submitted_at.or(Some(batch.now.millis()));
    batch.changes.push(Change::Application(ApplicationRow { submitted_at, fields: to_json(&fields), ..row }));
    batch.commit().await?;
    Ok(page(&NoticePage { value: &desk.office.centre_name(centre), ..NoticePage::new(t, "received") }))
}

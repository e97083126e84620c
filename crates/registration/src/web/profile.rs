//! What a registrant does for themselves: correct their details, answer a confirmation mail, and leave.

use askama::Template;
use axum::{
    Form,
    extract::{Path, Query, State},
};
use net119_registrants::{Details, Fields, Mistake};
use net119_server::{
    now, token_hash,
    web::{Visitor, page},
};
use net119_store::{LinkStatus, ProofRow, Status};

use super::{
    AtDesk, Desk, Notice, Reply, citizen_texts,
    form::{DetailsForm, Purpose},
    notice::NoticePage,
    value,
};
use crate::{LINK_PATH, Registrant, batch::Actor, letters::Topic, registrant::Record, texts::Texts};

#[derive(Template)]
#[template(path = "profile.html")]
struct ProfilePage<'a> {
    t: Texts,
    path: String,
    form: &'a DetailsForm,
}

/// The form as it starts, with the mark by which a save from an outdated page is known.
pub(super) fn fields_of(record: &Record) -> Fields {
    let mut fields = record.details().to_fields();
    fields.insert("seen".into(), record.registrant.last_modified.millis().to_string());
    fields
}

/// A second tap on the button sends the same details again, which is no conflict.
pub(super) fn check_seen(record: &Record, typed: &Fields, details: &Details) -> Result<(), Notice> {
    let is_current = value(typed, "seen") == record.registrant.last_modified.millis().to_string();
    if is_current || record.details() == details { Ok(()) } else { Err(Notice::CONFLICT) }
}

impl Desk {
    /// Only the report URL itself will do. The links in a call's mails are easily forwarded.
    async fn holder_of(&self, token: &str, query: &Fields) -> Result<(Record, Texts), Notice> {
        let LinkStatus::Valid(details) = self.office.store.link_status(&token_hash(token)).await? else {
            return Err(Notice::NOT_OWN_LINK);
        };
        let Registrant { centre, uid, details, .. } = Registrant::from_stored(&details)?;
        let record = self.office.record(&centre, uid.as_str()).await?.ok_or(Notice::NOT_OWN_LINK)?;
        Ok((record, citizen_texts(query, &details.language)))
    }

    async fn profile_page(
        &self,
        t: Texts,
        token: &str,
        record: &Record,
        fields: Fields,
        mistakes: Vec<Mistake>,
    ) -> Reply {
        let form = self.form((t, Purpose::Profile), &record.registrant.centre, fields, mistakes).await;
        Ok(form.respond(&ProfilePage { t, path: format!("{LINK_PATH}/{token}"), form: &form }))
    }

    async fn addressee(&self, token: &str, query: &Fields) -> Result<(ProofRow, Record, Texts), Notice> {
        let proof =
            self.office.store.proof(&token_hash(token), now().millis()).await?.ok_or(Notice::DEAD_LINK)?;
        let centre = self.office.served(&proof.centre).ok_or(Notice::DEAD_LINK)?;
        let record = self.office.record(centre, &proof.uid).await?;
        let record = record.filter(|record| record.row.status == Status::Active).ok_or(Notice::DEAD_LINK)?;
        let t = citizen_texts(query, &record.details().language);
        Ok((proof, record, t))
    }
}

pub(super) async fn show(
    State(desk): AtDesk,
    visitor: Visitor,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    let (record, t) = desk.holder_of(&token, &query).await?;
    let mut batch = desk.office.batch(Actor::citizen(visitor.address), &record.registrant.centre);
    batch.audit("view", &record.row.uid, "");
    batch.commit().await?;
    desk.profile_page(t, &token, &record, fields_of(&record), Vec::new()).await
}

pub(super) async fn save(
    State(desk): AtDesk,
    visitor: Visitor,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
    Form(typed): Form<Fields>,
) -> Reply {
    let (mut record, t) = desk.holder_of(&token, &query).await?;
    let wanted = match Details::from_fields(&typed, now()) {
        Ok(details) => details,
        Err(mistakes) => return desk.profile_page(t, &token, &record, typed, mistakes).await,
    };
    // Callbacks go to the old address until the new one is known to work.
    let Details { email, is_tester, .. } = record.details().clone();
    let new_address = Some(wanted.email.clone()).filter(|wanted| *wanted != email);
    let details = Details { email, is_tester, ..wanted };
    check_seen(&record, &typed, &details)?;
    // Whoever has just chosen another language may not read the one that the form was in.
    let t =
        if details.language == record.details().language { t } else { Texts::for_citizen(&details.language) };
    let mut batch = desk.office.batch(Actor::citizen(visitor.address), &record.registrant.centre);
    if !batch.revise(&mut record, details).is_empty() {
        if desk.limits.admits_notice(&record.registrant.address()) {
            batch.post(&batch.letter_to(&record, Topic::Changed));
        }
        batch.save(&record);
    }
    if let Some(address) = &new_address {
        desk.limits.admits_mail(visitor.address, address).then_some(()).ok_or(Notice::TOO_MANY)?;
        batch.propose_address(&record, address);
    }
    batch.commit().await?;
    let (key, back) =
        (if new_address.is_some() { "address_sent" } else { "saved" }, format!("{LINK_PATH}/{token}"));
    Ok(page(&NoticePage {
        value: &desk.around.sender,
        link: Some((&back, "profile.back")),
        ..NoticePage::new(t, key)
    }))
}

pub(super) async fn warn(
    State(desk): AtDesk,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    let ((_, t), back) = (desk.holder_of(&token, &query).await?, format!("{LINK_PATH}/{token}"));
    Ok(page(&NoticePage {
        button: Some("leave.button"),
        link: Some((&back, "leave.stay")),
        ..NoticePage::new(t, "leave")
    }))
}

pub(super) async fn leave(
    State(desk): AtDesk,
    visitor: Visitor,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    let (mut record, t) = desk.holder_of(&token, &query).await?;
    let mut batch = desk.office.batch(Actor::citizen(visitor.address), &record.registrant.centre);
    batch.set_status(&mut record, Status::Left);
    batch.audit("leave", &record.row.uid, "");
    batch.post(&batch.letter_to(&record, Topic::Left));
    batch.save(&record);
    batch.commit().await?;
    Ok(page(&NoticePage { value: &desk.office.settings.left_days.to_string(), ..NoticePage::new(t, "left") }))
}

/// Opening the link proves nothing, since mail scanners open links too.
pub(super) async fn ask(
    State(desk): AtDesk,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    let (_, _, t) = desk.addressee(&token, &query).await?;
    Ok(page(&NoticePage { button: Some("confirm.button"), ..NoticePage::new(t, "confirm") }))
}

pub(super) async fn confirm(
    State(desk): AtDesk,
    visitor: Visitor,
    Path(token): Path<String>,
    Query(query): Query<Fields>,
) -> Reply {
    let (proof, mut record, t) = desk.addressee(&token, &query).await?;
    let mut batch = desk.office.batch(Actor::citizen(visitor.address), &record.registrant.centre);
    if proof.email != record.details().email {
        batch.post(&batch.letter_to(&record, Topic::Changed));
        batch.audit("edit", &proof.uid, "email");
        (record.registrant.details.email, record.registrant.last_modified) = (proof.email, batch.now);
        // A link in an earlier mail would bring the old address back.
        batch.drop_proofs(&record, &proof.token_hash);
    }
    batch.note_confirmed(&mut record);
    batch.audit("confirm", &proof.uid, "");
    batch.save(&record);
    batch.commit().await?;
    Ok(page(&NoticePage::new(t, "confirmed")))
}

//! What a clerk does to a registrant's link, and the sheet on which it is printed.

use askama::Template;
use axum::{
    extract::{Path, State},
    response::{IntoResponse, Redirect},
};
use net119_server::{now, web::page};
use net119_store::Status;

use super::{
    people::done,
    qr_code,
    session::{Clerk, OwnForm},
};
use crate::{
    letters::Topic,
    texts::Texts,
    web::{AtDesk, Notice, Reply, value},
};

#[derive(Template)]
#[template(path = "sheet.html")]
struct Sheet<'a> {
    /// The citizen's language, and the clerk's.
    t: Texts,
    clerk: Texts,
    uid: &'a str,
    name: &'a str,
    centre: String,
    fax: String,
    sender: &'a str,
    day: String,
    picture: String,
    url: String,
}

pub(super) async fn act(
    State(desk): AtDesk,
    clerk: Clerk,
    Path(uid): Path<String>,
    OwnForm(typed): OwnForm,
) -> Reply {
    let (office, mut record) = (&desk.office, desk.own_record(&clerk, &uid).await?);
    let (action, mut batch) = (value(&typed, "action"), desk.batch(&clerk));
    // A reissue that was sent twice would stop the link in the first one's mail.
    if action != "print" && value(&typed, "revision") != record.row.revision.to_string() {
        return Err(Notice::CONFLICT);
    }
    match (action, record.row.status) {
        ("print", Status::Active) => {
            office.present_link(&record).await?.ok_or(Notice::OLD_LINK)?;
            record.row.informed_at = Some(batch.now.millis());
        }
        ("mail_link", Status::Active) => {
            let (_, link) = office.present_link(&record).await?.ok_or(Notice::OLD_LINK)?;
            batch.audit("mail_link", &uid, "");
            batch.mail_link(&mut record, link);
        }
        ("ask", Status::Active) => batch.ask_to_confirm(&mut record),
        ("reissue" | "reissue_on_paper", _) => {
            batch.audit("reissue", &uid, "");
            batch.set_status(&mut record, Status::Active);
            let (_, link) = batch.issue_link(&mut record);
            if action == "reissue" {
                batch.mail_link(&mut record, link);
            }
        }
        ("suspend", Status::Active) => {
            batch.audit("suspend", &uid, "");
            batch.set_status(&mut record, Status::Suspended);
            batch.post(&batch.letter_to(&record, Topic::Suspended));
        }
        ("leave", Status::Active | Status::Suspended) => {
            batch.audit("leave", &uid, "");
            batch.set_status(&mut record, Status::Left);
            batch.post(&batch.letter_to(&record, Topic::Left));
        }
        ("resume", Status::Suspended | Status::Left) => {
            batch.audit("resume", &uid, "");
            batch.set_status(&mut record, Status::Active);
            if office.store.present_link(clerk.centre.as_str(), &uid).await?.is_some() {
                batch.post(&batch.letter_to(&record, Topic::Resumed));
            } else {
                let (_, link) = batch.issue_link(&mut record);
                batch.mail_link(&mut record, link);
            }
        }
        _ => return Err(Notice::CONFLICT),
    }
    batch.save(&record);
    batch.commit().await?;
    if action == "print" {
        Ok(Redirect::to(&format!("/staff/registrants/{uid}/sheet")).into_response())
    } else {
        done(&record, action)
    }
}

pub(super) async fn sheet(State(desk): AtDesk, clerk: Clerk, Path(uid): Path<String>) -> Reply {
    let (office, record) = (&desk.office, desk.own_record(&clerk, &uid).await?);
    let link = office.present_link(&record).await?.filter(|_| record.row.status == Status::Active);
    let url = office.report_url(&link.ok_or(Notice::OLD_LINK)?.0);
    let mut batch = desk.batch(&clerk);
    batch.audit("print", &uid, "");
    batch.commit().await?;
    Ok(page(&Sheet {
        t: Texts::for_citizen(&record.details().language),
        clerk: clerk.t,
        uid: &uid,
        name: &record.details().personal_information.name,
        centre: office.centre_name(&clerk.centre),
        fax: office
            .directory
            .get()
            .centre(&clerk.centre)
            .map(|centre| centre.fax.clone())
            .unwrap_or_default(),
        sender: &desk.around.sender,
        day: now().in_japan("%Y-%m-%d"),
        picture: qr_code(&url)?,
        url,
    }))
}

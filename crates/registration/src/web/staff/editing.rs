//! Entering a paper form, and correcting a registrant.

use askama::Template;
use axum::extract::{Path, State};
use net119_registrants::{Details, Fields, Mistake};
use net119_server::now;
use net119_store::{Error, Status};

use super::{
    people::done,
    session::{Clerk, Frame, OwnForm},
};
use crate::{
    office::new_uid,
    texts::Texts,
    web::{
        AtDesk, Desk, Reply,
        apply::{has_home, provisional},
        form::{DetailsForm, Purpose},
        profile::{check_seen, fields_of},
    },
};

/// What a clerk should look at twice.
#[derive(Default)]
pub(super) struct Doubts {
    /// The uids of others with the same name and birthday.
    pub namesakes: Vec<String>,
    pub is_outside: bool,
}

#[derive(Template)]
#[template(path = "edit.html")]
struct EditPage<'a> {
    t: Texts,
    frame: Frame,
    is_new: bool,
    doubts: Doubts,
    form: &'a DetailsForm,
}

impl Desk {
    pub(super) async fn doubts(
        &self,
        clerk: &Clerk,
        fields: &Fields,
        own_uid: &str,
    ) -> Result<Doubts, Error> {
        let Ok(details) = provisional(fields) else { return Ok(Doubts::default()) };
        let alike = self.office.store.same_person(clerk.centre.as_str(), &details.person_key()).await?;
        let home = details.personal_information.location;
        Ok(Doubts {
            namesakes: alike.into_iter().map(|row| row.uid).filter(|uid| uid != own_uid).collect(),
            is_outside: has_home(fields)
                && self.around.geography.is_outside(&clerk.centre, home.latitude, home.longitude),
        })
    }

    async fn edit_page(
        &self,
        clerk: &Clerk,
        uid: Option<&str>,
        fields: Fields,
        mistakes: Vec<Mistake>,
        doubts: Doubts,
    ) -> Reply {
        let frame = self.frame(clerk, "view", uid.as_slice()).await?;
        let form = self.form((clerk.t, Purpose::StaffEdit), &clerk.centre, fields, mistakes).await;
        Ok(form.respond(&EditPage { t: clerk.t, frame, is_new: uid.is_none(), doubts, form: &form }))
    }
}

pub(super) async fn blank(State(desk): AtDesk, clerk: Clerk) -> Reply {
    desk.edit_page(&clerk, None, Fields::new(), Vec::new(), Doubts::default()).await
}

pub(super) async fn enter(State(desk): AtDesk, clerk: Clerk, OwnForm(typed): OwnForm) -> Reply {
    let details = match Details::from_fields(&typed, now()) {
        Ok(details) => details,
        Err(mistakes) => return desk.edit_page(&clerk, None, typed, mistakes, Doubts::default()).await,
    };
    // This also stops a form that was sent twice.
    let doubts = desk.doubts(&clerk, &typed, "").await?;
    if !doubts.namesakes.is_empty() && !typed.contains_key("is-another") {
        return desk.edit_page(&clerk, None, typed, Vec::new(), doubts).await;
    }
    let mut batch = desk.batch(&clerk);
    let mut record = batch.new_record(new_uid(), details);
    batch.audit("enter", &record.row.uid, "");
    let (_, link) = batch.issue_link(&mut record);
    batch.mail_link(&mut record, link);
    batch.save(&record);
    batch.commit().await?;
    done(&record, "approve")
}

pub(super) async fn show(State(desk): AtDesk, clerk: Clerk, Path(uid): Path<String>) -> Reply {
    let record = desk.own_record(&clerk, &uid).await?;
    desk.edit_page(&clerk, Some(&uid), fields_of(&record), Vec::new(), Doubts::default()).await
}

pub(super) async fn save(
    State(desk): AtDesk,
    clerk: Clerk,
    Path(uid): Path<String>,
    OwnForm(typed): OwnForm,
) -> Reply {
    let mut record = desk.own_record(&clerk, &uid).await?;
    let details = match Details::from_fields(&typed, now()) {
        Ok(details) => details,
        Err(mistakes) => return desk.edit_page(&clerk, Some(&uid), typed, mistakes, Doubts::default()).await,
    };
    check_seen(&record, &typed, &details)?;
    let mut batch = desk.batch(&clerk);
    let has_new_address = batch.revise(&mut record, details).iter().any(|field| field == "email");
    if has_new_address && record.row.status == Status::Active {
        batch.ask_to_confirm(&mut record);
    }
    batch.save(&record);
    batch.commit().await?;
    done(&record, "edit")
}

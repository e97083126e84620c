//! Logging in and out, and taking an invitation up.

use askama::Template;
use axum::{
    extract::{Path, State},
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect},
};
use net119_registrants::Fields;
use net119_server::{
    new_token, now,
    web::{Visitor, page},
};
use net119_store::{Change, StaffRow};

use super::{
    language, qr_code,
    session::{Clerk, OwnForm, form_token},
};
use crate::{
    accounts::{Credentials, authenticator},
    texts::Texts,
    web::{AtDesk, Desk, Notice, Reply, value},
};

#[derive(Template)]
#[template(path = "login.html")]
struct LoginPage<'a> {
    t: Texts,
    csrf: String,
    name: &'a str,
    /// For an invitation: the authenticator's QR code and its secret.
    enrolment: Option<(String, &'a str)>,
    /// By which the link to the other language comes back to an invitation.
    query: String,
    refusal: Option<&'a str>,
}

fn credentials(typed: &Fields, visitor: Visitor) -> Credentials<'_> {
    Credentials { password: value(typed, "password"), code: value(typed, "code"), address: visitor.address }
}

impl Desk {
    /// The form needs a cookie before there is a session. A login replaces it.
    fn login_page(
        &self,
        headers: &HeaderMap,
        name: &str,
        invited: Option<(&str, &StaffRow)>,
        refusal: Option<&str>,
    ) -> Reply {
        let (invitation, invited) = invited.unzip();
        let query = invitation.map(|token| format!("?invitation={token}")).unwrap_or_default();
        let token = self.cookie_token(headers).map_or_else(new_token, str::to_owned);
        let picture =
            |member: &StaffRow| qr_code(&authenticator(&member.totp_secret, &member.name)?.to_url()?);
        let enrolment =
            invited.map(picture).transpose()?.zip(invited.map(|member| member.totp_secret.as_str()));
        let status = if refusal.is_some() { StatusCode::FORBIDDEN } else { StatusCode::OK };
        let login =
            LoginPage { t: language(headers), csrf: form_token(&token), name, enrolment, query, refusal };
        Ok((status, self.set_cookie(&token), page(&login)).into_response())
    }

    async fn invited(&self, token: &str, visitor: Visitor) -> Result<StaffRow, Notice> {
        let member = self.office.invited(token).await?;
        member
            .filter(|member| self.office.may_come_from(&member.centre, visitor.address))
            .ok_or(Notice::DEAD_INVITATION)
    }

    fn welcome(&self, session: &str) -> Reply {
        Ok((self.set_cookie(session), Redirect::to("/staff")).into_response())
    }
}

pub(super) async fn show(State(desk): AtDesk, headers: HeaderMap) -> Reply {
    desk.login_page(&headers, "", None, None)
}

pub(super) async fn submit(
    State(desk): AtDesk,
    visitor: Visitor,
    headers: HeaderMap,
    OwnForm(typed): OwnForm,
) -> Reply {
    desk.limits.admits_login(visitor.address).then_some(()).ok_or(Notice::TOO_MANY)?;
    // On a task of its own, so that hanging up early neither spares a failure nor frees the one turn.
    let (office, fields) = (desk.office.clone(), typed.clone());
    let attempt = tokio::spawn(async move {
        office.log_in(value(&fields, "name"), &credentials(&fields, visitor), now()).await
    });
    match attempt.await.map_err(anyhow::Error::from)?? {
        Some(session) => desk.welcome(&session),
        None => desk.login_page(&headers, value(&typed, "name"), None, Some("login.refused")),
    }
}

pub(super) async fn leave(State(desk): AtDesk, clerk: Clerk, _: OwnForm) -> Reply {
    desk.office.store.apply(&[Change::EndSession(clerk.session)]).await?;
    Ok(Redirect::to("/staff/login").into_response())
}

pub(super) async fn invitation(
    State(desk): AtDesk,
    visitor: Visitor,
    headers: HeaderMap,
    Path(token): Path<String>,
) -> Reply {
    let member = desk.invited(&token, visitor).await?;
    desk.login_page(&headers, &member.name, Some((&token, &member)), None)
}

pub(super) async fn accept(
    State(desk): AtDesk,
    visitor: Visitor,
    headers: HeaderMap,
    Path(token): Path<String>,
    OwnForm(typed): OwnForm,
) -> Reply {
    let member = desk.invited(&token, visitor).await?;
    let outcome = if value(&typed, "password") == value(&typed, "again") {
        desk.office.accept(member.clone(), &credentials(&typed, visitor)).await?
    } else {
        Err("login.other_password")
    };
    match outcome {
        Ok(session) => desk.welcome(&session),
        Err(refusal) => desk.login_page(&headers, &member.name, Some((&token, &member)), Some(refusal)),
    }
}

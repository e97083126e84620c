//! Who is logged in, and that a form was sent from our own page.

use std::sync::Arc;

use axum::{
    Form,
    extract::{FromRequest, FromRequestParts, Path, Query, Request},
    http::{HeaderMap, HeaderName, Method, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use net119_protocol::CentreId;
use net119_registrants::Fields;
use net119_server::{now, token_hash, web::Visitor};
use net119_store::{Change, Error};

use crate::{
    batch::{Actor, Batch},
    texts::Texts,
    web::{Desk, Notice, value},
};

const MINUTE: i64 = 60_000;
const IDLE: i64 = 60 * MINUTE;
const LONGEST: i64 = 12 * 60 * MINUTE;
const LANGUAGE_COOKIE: &str = "net119-language";

fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let mut all = headers
        .get_all(header::COOKIE)
        .iter()
        .filter_map(|line| line.to_str().ok())
        .flat_map(|line| line.split(';'));
    all.find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
}

fn is_token(text: &str) -> bool {
    text.len() == 32 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub(in crate::web) fn language(headers: &HeaderMap) -> Texts {
    Texts::plain(cookie(headers, LANGUAGE_COOKIE).unwrap_or("ja"))
}

pub(super) async fn choose_language(Path(language): Path<String>, Query(query): Query<Fields>) -> Response {
    let cookie = format!(
        "{LANGUAGE_COOKIE}={}; Path=/staff; Max-Age=31536000; SameSite=Lax",
        Texts::plain(&language).language()
    );
    let invitation = query.get("invitation").filter(|token| is_token(token));
    let back = invitation.map_or("/staff".into(), |token| format!("/staff/invitation/{token}"));
    ([(header::SET_COOKIE, cookie)], Redirect::to(&back)).into_response()
}

/// What a form must repeat. Another site can make the browser send the cookie, but cannot read it.
pub(super) fn form_token(cookie_token: &str) -> String {
    token_hash(&format!("form {cookie_token}"))
}

impl Desk {
    /// `__Host-` keeps a sibling host from planting the cookie. Two servers on localhost share their
    /// cookies, so there the name tells them apart.
    fn cookie_name(&self) -> String {
        match self.office.url.strip_prefix("http://") {
            Some(origin) => format!("net119-staff-{}", origin.replace(':', "-")),
            None => "__Host-net119-staff".into(),
        }
    }

    pub(super) fn cookie_token<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        cookie(headers, &self.cookie_name()).filter(|token| is_token(token))
    }

    pub(super) fn set_cookie(&self, token: &str) -> [(HeaderName, String); 1] {
        let secure = if self.office.url.starts_with("https:") { "; Secure" } else { "" };
        [(
            header::SET_COOKIE,
            format!("{}={token}; Path=/; HttpOnly; SameSite=Lax{secure}", self.cookie_name()),
        )]
    }
}

/// The fields of a form from one of our own pages.
pub(super) struct OwnForm(pub Fields);

impl FromRequest<Arc<Desk>> for OwnForm {
    type Rejection = Response;

    async fn from_request(request: Request, desk: &Arc<Desk>) -> Result<Self, Response> {
        let is_foreign = request
            .headers()
            .get("sec-fetch-site")
            .is_some_and(|site| site != "same-origin" && site != "none");
        let wanted = desk.cookie_token(request.headers()).filter(|_| !is_foreign).map(form_token);
        let Form(fields) =
            Form::<Fields>::from_request(request, desk).await.map_err(IntoResponse::into_response)?;
        // Hashed, so that the time of the comparison tells nothing.
        if wanted.is_none_or(|wanted| token_hash(&wanted) != token_hash(value(&fields, "csrf"))) {
            return Err(Notice::FORGED.into_response());
        }
        Ok(Self(fields))
    }
}

/// A member of staff who is logged in.
pub(super) struct Clerk {
    pub name: String,
    pub centre: CentreId,
    pub t: Texts,
    pub actor: Actor,
    pub session: String,
    csrf: String,
}

impl FromRequestParts<Arc<Desk>> for Clerk {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, desk: &Arc<Desk>) -> Result<Self, Response> {
        let visitor = Visitor::from_request_parts(parts, desk).await.map_err(IntoResponse::into_response)?;
        match desk.clerk(&parts.headers, visitor).await {
            Ok(Some(clerk)) => Ok(clerk),
            Ok(None) if parts.method == Method::GET => Err(Redirect::to("/staff/login").into_response()),
            // A redirect would let them think that the form was saved.
            Ok(None) => Err(Notice::LOGGED_OUT.into_response()),
            Err(cause) => Err(Notice::from(cause).into_response()),
        }
    }
}

/// What stands around every page of a clerk's.
pub(super) struct Frame {
    pub name: String,
    pub centre: String,
    pub csrf: String,
    pub waiting: i64,
    pub unreachable: i64,
}

impl Desk {
    async fn clerk(&self, headers: &HeaderMap, visitor: Visitor) -> Result<Option<Clerk>, Error> {
        let Some(token) = self.cookie_token(headers) else { return Ok(None) };
        let (office, hash, now) = (&self.office, token_hash(token), now().millis());
        let session = office.store.staff_session(&hash).await?.filter(|session| {
            now < session.seen_at + IDLE
                && now < session.started_at + LONGEST
                && office.may_come_from(&session.centre, visitor.address)
        });
        let Some((centre, session)) =
            session.and_then(|session| Some((office.served(&session.centre)?.clone(), session)))
        else {
            return Ok(None);
        };
        if session.seen_at + MINUTE < now {
            office.store.apply(&[Change::TouchSession { token_hash: hash.clone(), at: now }]).await?;
        }
        let actor = Actor::staff(&session.name, visitor.address);
        Ok(Some(Clerk {
            name: session.name,
            centre,
            t: language(headers),
            actor,
            session: hash,
            csrf: form_token(token),
        }))
    }

    pub(super) fn batch(&self, clerk: &Clerk) -> Batch<'_> {
        self.office.batch(clerk.actor.clone(), &clerk.centre)
    }

    /// Stores that the clerk is shown these people, and only then gives what a page needs.
    pub(super) async fn frame(
        &self,
        clerk: &Clerk,
        action: &'static str,
        uids: &[&str],
    ) -> Result<Frame, Error> {
        let (office, centre, mut batch) = (&self.office, clerk.centre.as_str(), self.batch(clerk));
        uids.iter().for_each(|uid| batch.audit(action, uid, ""));
        batch.commit().await?;
        Ok(Frame {
            name: clerk.name.clone(),
            centre: office.centre_name(&clerk.centre),
            csrf: clerk.csrf.clone(),
            waiting: office.store.count_submitted_applications(centre).await?,
            unreachable: office.store.count_registrants(centre, (office.unreachable(now()), "")).await?,
        })
    }
}

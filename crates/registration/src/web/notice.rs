//! A page that says one thing: that something is done, or why it is not.

use askama::Template;
use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use net119_server::Alarm;
use net119_server::web::page;

use crate::texts::Texts;

/// Its key has the texts `….title` and `….body`.
#[derive(Clone, Copy)]
pub(super) struct Notice {
    pub status: StatusCode,
    key: &'static str,
}

#[derive(Template)]
#[template(path = "notice.html")]
pub(super) struct NoticePage<'a> {
    pub t: Texts,
    pub key: &'a str,
    /// For the blank in the body.
    pub value: &'a str,
    /// The key of a button that posts to the same address.
    pub button: Option<&'a str>,
    /// A path, and the key of its label.
    pub link: Option<(&'a str, &'a str)>,
    pub offers_other_language: bool,
}

impl<'a> NoticePage<'a> {
    pub fn new(t: Texts, key: &'a str) -> Self {
        Self { t, key, value: "", button: None, link: None, offers_other_language: false }
    }

    fn part(&self, name: &str) -> String {
        format!("{}.{name}", self.key)
    }
}

impl Notice {
    pub const INSECURE: Self = Self { status: StatusCode::FORBIDDEN, key: "insecure" };
    pub const TOO_MANY: Self = Self { status: StatusCode::TOO_MANY_REQUESTS, key: "too_many" };
    pub const DEAD_LINK: Self = Self { status: StatusCode::NOT_FOUND, key: "dead_link" };
    pub const DEAD_APPLICATION: Self = Self { status: StatusCode::NOT_FOUND, key: "dead_application" };
    pub const DEAD_INVITATION: Self = Self { status: StatusCode::NOT_FOUND, key: "dead_invitation" };
    pub const NOT_OWN_LINK: Self = Self { status: StatusCode::FORBIDDEN, key: "not_own_link" };
    pub const NOT_FOUND: Self = Self { status: StatusCode::NOT_FOUND, key: "not_found" };
    pub const FORGED: Self = Self { status: StatusCode::FORBIDDEN, key: "forged" };
    pub const LOGGED_OUT: Self = Self { status: StatusCode::FORBIDDEN, key: "logged_out" };
    pub const CONFLICT: Self = Self { status: StatusCode::CONFLICT, key: "conflict" };
    pub const OLD_LINK: Self = Self { status: StatusCode::GONE, key: "old_link" };
    const FAILED: Self = Self { status: StatusCode::SERVICE_UNAVAILABLE, key: "failed" };

    pub fn page(self, t: Texts) -> Response {
        let again = format!("/register?lang={}", t.language());
        let link = match self.key {
            "dead_application" => Some((again.as_str(), "apply.again")),
            _ if !t.is_for_citizen => Some(("/staff", "staff.home")),
            _ => None,
        };
        let retry = (self.status == StatusCode::TOO_MANY_REQUESTS).then_some([(header::RETRY_AFTER, "120")]);
        // A link that opens nothing does not tell which language its holder reads.
        let notice =
            NoticePage { link, offers_other_language: t.is_for_citizen, ..NoticePage::new(t, self.key) };
        let has_failed = self.key == Self::FAILED.key;
        let alarm = has_failed.then(|| axum::Extension(Alarm::fault("a registration request has failed")));
        (self.status, retry, alarm, page(&notice)).into_response()
    }
}

/// The layer that knows the visitor's language makes the page.
impl IntoResponse for Notice {
    fn into_response(self) -> Response {
        (self.status, axum::Extension(self)).into_response()
    }
}

impl From<net119_store::Error> for Notice {
    fn from(cause: net119_store::Error) -> Self {
        anyhow::Error::from(cause).into()
    }
}

impl From<anyhow::Error> for Notice {
    fn from(cause: anyhow::Error) -> Self {
        if matches!(cause.downcast_ref(), Some(net119_store::Error::Conflict)) {
            return Self::CONFLICT;
        }
        tracing::error!(%cause, "a registration request has failed");
        Self::FAILED
    }
}

//! Why a request was not carried out: a code for programs, a cause for developers, advice for the citizen.

use axum::{
    Json,
    extract::rejection::BytesRejection,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use net119_server::Unavailable;
use serde_json::json;

use crate::{access::Barred, logic::Denial, texts::Texts};

#[derive(Debug, Clone)]
pub(crate) struct Problem {
    pub status: StatusCode,
    pub code: &'static str,
    cause: std::borrow::Cow<'static, str>,
}

impl Problem {
    pub const UNKNOWN_LINK: Self =
        Self::new(StatusCode::NOT_FOUND, "unknown_link", "this link is not one of ours");
    pub const REVOKED_LINK: Self =
        Self::new(StatusCode::FORBIDDEN, "revoked_link", "this link has been revoked");
    pub const EXPIRED_LINK: Self = Self::new(StatusCode::GONE, "expired_link", "this link has expired");
    pub const ABROAD: Self =
        Self::new(StatusCode::FORBIDDEN, "abroad", "the address is outside Japan, or a VPN's");
    pub const ENCRYPTED_CALL: Self = Self::new(
        StatusCode::FORBIDDEN,
        "encrypted_call",
        "the call in progress can be joined over HTTPS only",
    );
    pub const UNAVAILABLE: Self =
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", "the server is overloaded or has failed");
    pub const NO_CALL: Self = Self::new(StatusCode::CONFLICT, "no_call", "no call is in progress");

    const fn new(status: StatusCode, code: &'static str, cause: &'static str) -> Self {
        Self { status, code, cause: std::borrow::Cow::Borrowed(cause) }
    }

    pub const fn too_many(cause: &'static str) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, "too_many", cause)
    }

    pub fn bad_request(cause: impl ToString) -> Self {
        Self { status: StatusCode::BAD_REQUEST, code: "bad_request", cause: cause.to_string().into() }
    }

    pub fn bad_photo(status: StatusCode, cause: impl ToString) -> Self {
        Self { status, code: "bad_photo", cause: cause.to_string().into() }
    }

    pub fn advice(&self, texts: &Texts) -> String {
        texts.get(&format!("problem.{}", self.code))
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let advice = self.advice(Texts::of("ja"));
        (self.status, Json(json!({ "error": self.code, "cause": self.cause, "advice": advice })))
            .into_response()
    }
}

impl From<Barred> for Problem {
    fn from(barred: Barred) -> Self {
        match barred {
            Barred::Unknown => Self::UNKNOWN_LINK,
            Barred::Revoked => Self::REVOKED_LINK,
            Barred::DatabaseDown => Self::UNAVAILABLE,
        }
    }
}

impl From<Denial> for Problem {
    fn from(denial: Denial) -> Self {
        match denial {
            Denial::NoCall => Self::NO_CALL,
            Denial::AlreadyAnswered => Self::new(
                StatusCode::CONFLICT,
                "already_answered",
                "only the centre can end a call that it has answered",
            ),
            Denial::IdInUse => {
                Self::new(StatusCode::CONFLICT, "id_in_use", "this id was used for another message")
            }
            Denial::TooMany => Self::too_many("a call may have 4,000 events, 2 MiB of text and 50 photos"),
            Denial::Overloaded => {
                Self::new(StatusCode::SERVICE_UNAVAILABLE, "overloaded", "the server takes no more calls now")
            }
            Denial::Bug => Self::UNAVAILABLE,
        }
    }
}

impl From<Unavailable> for Problem {
    fn from(_: Unavailable) -> Self {
        Self::UNAVAILABLE
    }
}

impl From<BytesRejection> for Problem {
    fn from(rejection: BytesRejection) -> Self {
        Self { status: rejection.status(), ..Self::bad_request(rejection.body_text()) }
    }
}

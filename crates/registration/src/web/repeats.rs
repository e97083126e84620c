//! Makes a form that a citizen sends twice count once, with or without scripts.
//!
//! A browser shows the answer to the second tap. Handled anew, that tap would send a second mail, or be told
//! "not saved" or "this link does not work" because the first has just succeeded.

use std::{
    collections::HashMap,
    net::IpAddr,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use axum::{
    body::{Body, Bytes, to_bytes},
    extract::{FromRequest, Request, State},
    http::{Method, Response as Buffered, StatusCode},
    middleware::Next,
    response::{IntoResponse, Response},
};
use net119_server::web::Visitor;
use sha2::{Digest, Sha256};
use tokio::time::Instant;

use super::{AtDesk, Notice};

/// Longer than an impatient second tap takes, and shorter than anybody waits for a mail before asking again.
const REMEMBERED: Duration = Duration::from_secs(5);

/// The page that a form has led to. It is locked while the form is handled, and stays empty if that fails.
type Outcome = Arc<tokio::sync::Mutex<Option<Buffered<Bytes>>>>;

/// A SHA-256 hash, which keeps a URL's token and a form's details out of the table.
type Hash = [u8; 32];

struct Sent {
    at: Instant,
    form: Hash,
    outcome: Outcome,
}

/// The last form that each address has sent to each URL. The limit on the public pages bounds their number.
#[derive(Default)]
pub(super) struct RecentForms(Mutex<HashMap<(IpAddr, Hash), Sent>>);

impl RecentForms {
    /// The outcome that this form shares with its repeats.
    fn outcome_of(&self, address: IpAddr, url: &str, form: &[u8], now: Instant) -> Outcome {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        recent.retain(|_, sent| now < sent.at + REMEMBERED);
        let form = Sha256::digest(form).into();
        let new = || Sent { at: now, form, outcome: Outcome::default() };
        let sent = recent.entry((address, Sha256::digest(url).into())).or_insert_with(new);
        if sent.form != form {
            *sent = new();
        }
        sent.outcome.clone()
    }
}

/// The layer that answers a repeated form with the page that the first one got.
pub(super) async fn answer_once(
    State(desk): AtDesk,
    visitor: Visitor,
    request: Request,
    next: Next,
) -> Response {
    if request.method() != Method::POST {
        return next.run(request).await;
    }
    let (head, body) = request.into_parts();
    let form = match Bytes::from_request(Request::from_parts(head.clone(), body), &()).await {
        Ok(form) => form,
        Err(refusal) => return refusal.into_response(),
    };
    let outcome = desk.recent_forms.outcome_of(visitor.address, &head.uri.to_string(), &form, Instant::now());
    // The second tap closes the first one's connection, so the work goes on in a task of its own.
    let handling = tokio::spawn(handle(outcome, next.run(Request::from_parts(head, form.into()))));
    match handling.await.unwrap_or_else(|cause| Err(cause.into())) {
        Ok(response) => response,
        Err(cause) => Notice::from(cause).into_response(),
    }
}

async fn handle(outcome: Outcome, work: impl Future<Output = Response>) -> anyhow::Result<Response> {
    let mut outcome = outcome.lock().await;
    if let Some(page) = outcome.as_ref() {
        return Ok(page.clone().map(Body::from));
    }
    let response = work.await;
    if response.status() != StatusCode::OK {
        return Ok(response);
    }
    let (head, body) = response.into_parts();
    let page = Buffered::from_parts(head, to_bytes(body, usize::MAX).await?);
    Ok(outcome.insert(page).clone().map(Body::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_form_from_the_same_address_to_the_same_url_within_five_seconds_is_a_repeat() {
        let start = Instant::now();
        let is_repeat = |later: &[(u8, &str, &str, u64)]| {
            let recent = RecentForms::default();
            let send = |&(host, url, form, seconds): &(u8, &str, &str, u64)| {
                let at = start + Duration::from_secs(seconds);
                recent.outcome_of([192, 0, 2, host].into(), url, form.as_bytes(), at)
            };
            let first = send(&(1, "/a", "x=1", 0));
            Arc::ptr_eq(&first, later.iter().map(send).collect::<Vec<_>>().last().unwrap())
        };
        assert!(is_repeat(&[(1, "/a", "x=1", 4)]));
        assert!(!is_repeat(&[(1, "/a", "x=1", 5)]));
        assert!(!is_repeat(&[(2, "/a", "x=1", 0)]));
        assert!(!is_repeat(&[(1, "/b", "x=1", 0)]));
        assert!(!is_repeat(&[(1, "/a", "x=2", 0)]));
        assert!(!is_repeat(&[(1, "/a", "x=2", 1), (1, "/a", "x=1", 2)]), "a change back is saved");
    }

    #[tokio::test]
    async fn form_is_handled_again_after_a_failure_and_not_after_a_success() {
        let outcome = Outcome::default();
        let mut answers = Vec::new();
        for status in [StatusCode::SERVICE_UNAVAILABLE, StatusCode::OK, StatusCode::CONFLICT] {
            answers.push(handle(outcome.clone(), async { status.into_response() }).await.unwrap().status());
        }
        assert_eq!(answers, [StatusCode::SERVICE_UNAVAILABLE, StatusCode::OK, StatusCode::OK]);
    }
}

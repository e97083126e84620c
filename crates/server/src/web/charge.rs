//! Charging requests to their sender: to the holder of a token where there is one, and else to the address.

use std::{hash::Hash, sync::Arc, time::Duration};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{SocketBudget, Visitor, metered::Connection};
use crate::{Limit, subscriber};

/// A limit for each party on each route, so that a client which asks for one thing wildly still gets the others.
pub struct RouteLimit(Limit);

impl RouteLimit {
    /// `burst` at once, and after that one in each `period`.
    pub fn new(burst: u32, period: Duration) -> Self {
        Self(Limit::new(burst, period))
    }

    /// Waits up to a second for room.
    pub async fn admits(&self, party: impl Hash, request: &Parts) -> bool {
        let route = request.extensions.get::<MatchedPath>().map(MatchedPath::as_str);
        self.0.admits_soon((party, route, request.method.as_str())).await
    }
}

/// What one address may ask for. A carrier puts many phones behind one address, so no request through a
/// citizen's link is charged to these unless it has been refused.
pub(super) struct AddressLimits {
    /// Scripts, styles, icons and languages.
    files: Limit,
    /// Fetches of one photo.
    photos: Limit,
    /// One desk's requests on one route of a gateway.
    desks: Limit,
    /// Requests that are refused, such as those with a guessed link.
    refusals: Limit,
}

impl Default for AddressLimits {
    fn default() -> Self {
        Self {
            files: Limit::for_strangers(500, Duration::from_millis(20)),
            photos: Limit::for_strangers(30, Duration::from_millis(500)),
            desks: Limit::for_strangers(50, Duration::from_millis(50)),
            refusals: Limit::for_strangers(500, Duration::from_millis(10)),
        }
    }
}

/// The middleware that every request passes.
pub(super) async fn charge(
    State(limits): State<Arc<AddressLimits>>,
    visitor: Result<Visitor, StatusCode>,
    request: Request,
    next: Next,
) -> Response {
    // Only the private port has neither, and it is the operator's own.
    let (Ok(visitor), Some(connection)) = (visitor, request.extensions().get::<Arc<Connection>>().cloned())
    else {
        return next.run(request).await;
    };
    let address = subscriber(visitor.address);
    let path = request.uri().path().to_owned();
    let is_admitted = match path.split('/').nth(1) {
        Some("assets" | "languages" | "offline.js" | "registration") => {
            admit(&limits.files, address, &connection).await
        }
        // A photo's name can be written in many ways, which must not each have a budget.
        Some("photos") if path.contains('%') => admit(&limits.photos, address, &connection).await,
        Some("photos") => admit(&limits.photos, (address, &path), &connection).await,
        Some("desk") => {
            let route = request.extensions().get::<MatchedPath>().map(MatchedPath::as_str);
            admit(&limits.desks, (address, path.split('/').nth(2), route), &connection).await
        }
        _ => true,
    };
    let mut response = if is_admitted {
        next.run(request).await
    } else {
        (StatusCode::TOO_MANY_REQUESTS, "This address has asked for this too often.\n").into_response()
    };
    match response.status() {
        StatusCode::SWITCHING_PROTOCOLS => {
            connection.charge_to(response.extensions_mut().remove().unwrap_or_else(SocketBudget::for_sound));
        }
        StatusCode::UNAUTHORIZED
        | StatusCode::FORBIDDEN
        | StatusCode::NOT_FOUND
        | StatusCode::GONE
        | StatusCode::TOO_MANY_REQUESTS => {
            // Holding the refusal back slows down whoever guesses, and nobody else at their address.
            admit(&limits.refusals, address, &connection).await;
            if connection.is_crowded() {
                response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
            }
        }
        _ => {}
    }
    response
}

/// Waits up to a second for room, unless waiting would take connections that others at the address need.
async fn admit(limit: &Limit, party: impl Hash, connection: &Connection) -> bool {
    if connection.is_crowded() { limit.admits(party) } else { limit.admits_soon(party).await }
}

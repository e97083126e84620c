//! Placing a call. Every way of calling ends here.

use axum::http::HeaderMap;
use net119_protocol::{CallMode, Service};
use net119_server::now;

use super::{App, Problem, is_hidden, user_agent, view::open_callback};
use crate::{
    access::Access,
    countries::Country,
    dialling::Wish,
    logic::{Denial, Saying, View},
};

/// What has become of an order.
enum Outcome {
    Placed(View),
    /// The citizen had a call in progress, which the order has joined or replaced.
    Continued(View),
    Abroad,
    LinkExpired,
}

impl App {
    /// Places a call or joins the one in progress, and returns when it is stored together with its memos.
    pub(super) async fn place(
        &self,
        access: &Access,
        mut wish: Wish,
        headers: &HeaderMap,
    ) -> Result<View, Problem> {
        self.limits.call(&access.user)?;
        let is_callback = wish.service == Some(Service::Callback);
        if (wish.is_again || is_callback)
            && let Some(latest) = self.latest_call(access).await?
        {
            if is_callback {
                wish.calls_back = open_callback(&latest).cloned();
            }
            if wish.is_again {
                wish.complete_from(&latest, &access.registrant.presets());
            }
        }
        let dialler = self.dialler.get();
        let (order, memos) =
            dialler.order(access, wish, &user_agent(headers)).ok_or(Problem::REVOKED_LINK)?;
        let most_calls = self.most_calls.get(&access.registrant.centre).copied().unwrap_or(0);
        let country = self.countries.get().of(access.visitor.address);
        let has_link_expired = access.expires.is_some_and(|expires| expires < now());
        let outcome = self.act(access, move |caller, user, step| {
            let joins = caller.would_join(user, &order);
            let has_real_call =
                caller.summary(user).is_some_and(|call| call.is_live() && call.mode == CallMode::Emergency);
            // A call in progress survives a change of address, also when it must be placed anew.
            let continues = joins || has_real_call;
            if country == Country::Abroad && !continues {
                return Ok(Outcome::Abroad);
            }
            // An expired link could not follow the new call.
            if has_link_expired && !joins {
                return Ok(Outcome::LinkExpired);
            }
            if !joins && !caller.has_room(&order, most_calls, step) {
                return Err(Denial::Overloaded);
            }
            caller.place(order, step);
            for memo in memos {
                caller.say(user, memo.id, Saying::Text(memo.body), step)?;
            }
            let view = caller.view(user, None).ok_or(Denial::Bug)?;
            Ok(if continues { Outcome::Continued(view) } else { Outcome::Placed(view) })
        });
        let centre = &access.registrant.centre;
        match outcome.await? {
            Outcome::Placed(view) if country == Country::Unknown => {
                self.monitor.metrics.abroad.with_label_values(&["unknown_country"]).inc();
                tracing::info!(%centre, "a call was let through from an address of no known country");
                Ok(view)
            }
            Outcome::Placed(view) | Outcome::Continued(view) => Ok(view),
            Outcome::Abroad => {
                self.monitor.metrics.abroad.with_label_values(&["refused"]).inc();
                tracing::warn!(%centre, "a call was refused because its address is abroad");
                Err(Problem::ABROAD)
            }
            Outcome::LinkExpired => Err(Problem::EXPIRED_LINK),
        }
    }

    /// Whether a new call from this visitor would be refused (§13.3).
    pub(super) fn is_abroad(&self, access: &Access) -> bool {
        self.countries.get().of(access.visitor.address) == Country::Abroad
    }

    /// The citizen's latest call, from memory or the store. It is not charged as a look at the events,
    /// so that a page which polls wildly can still call.
    async fn latest_call(&self, access: &Access) -> Result<Option<View>, Problem> {
        let view = match self.act(access, |caller, user, _| Ok(caller.view(user, None))).await? {
            Some(view) => Some(view),
            None => self.stored_view(access, None).await,
        };
        Ok(view.filter(|view| !is_hidden(view, access.visitor)))
    }
}

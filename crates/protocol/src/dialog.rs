//! One end of a dialog: its addresses and its counter.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{Address, CSeq, CallId, Fields, Method, Request, Time, Via, json::fields_of};

#[derive(Clone, Serialize, Deserialize)]
pub struct Dialog {
    call_id: CallId,
    local: String,
    remote: String,
    last_number: u32,
}

impl Dialog {
    /// The Caller's end.
    pub fn calling(call_id: CallId, user: &Address, centre: &Address) -> Self {
        Self { call_id, local: user.to_string(), remote: centre.to_string(), last_number: 0 }
    }

    /// The end at `centre` of the dialog that `invite` begins.
    pub fn called(invite: &Request, centre: &Address) -> Self {
        let remote = invite.text("From").unwrap_or_default().to_owned();
        Self { call_id: invite.call_id.clone(), local: centre.to_string(), remote, last_number: 0 }
    }

    pub fn call_id(&self) -> &CallId {
        &self.call_id
    }

    /// A new request with this end's next number. CALLBACK stands outside the dialog and is always 1 (§7.6).
    pub fn request(&mut self, method: Method, payload: Fields, date: Time, via: &Via) -> Request {
        let number = if method == Method::Callback {
            1
        } else {
            self.last_number = self.last_number.saturating_add(1);
            self.last_number
        };
        let cseq = CSeq { number, method };
        let mut fields = fields_of(json!({
            "CSeq": cseq.to_string(),
            "To": self.remote,
            "From": self.local,
            "Call-ID": self.call_id,
            "Date": date.to_string(),
        }));
        fields.extend(payload);
        fields.insert("Via".into(), json!([via.to_value()]));
        Request { cseq, call_id: self.call_id.clone(), fields }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{self, NOW};

    #[test]
    fn each_end_counts_its_own_requests_and_callback_is_always_1() {
        let mut dialog = Dialog::called(&samples::invite(), &"net119:fire@osaka.callee".parse().unwrap());
        let requests = [Method::Message, Method::Bye, Method::Callback]
            .map(|method| dialog.request(method, Fields::new(), NOW, &samples::via()));
        assert_eq!(requests.each_ref().map(|request| request.cseq.number), [1, 2, 1]);
        assert_eq!(requests[2].text("From"), Some("net119:fire@osaka.callee"));
        assert_eq!(requests[2].text("To"), Some("net119:user1@tokyo.caller"));
    }
}

//! Extra fields that our own servers exchange. Other implementations ignore them (§6), and no call needs them.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{Content, Fields, MessageId, Request, Response, Status, Time};

/// In an INVITE, the Caller asks for receipts. In a response, the Callee promises them.
pub const RECEIPTS: &str = "X-Receipts";
/// In a REFER, the whole of a memo that is too long for `Refer-Memo`.
pub const WHOLE_MEMO: &str = "X-Whole-Memo";
const RECEIPT: &str = "X-Receipt";
const AUTOMATIC: &str = "X-Automatic";

/// What has become of a message at the terminal.
///
/// A Callee's 200 says only that the message is stored. The receipt follows as a second response.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Receipt {
    /// The terminal has confirmed the message. For a photo, the Callee also has its copy.
    Reached,
    /// The terminal has confirmed a photo's link, and the photo is still being copied.
    LinkOnly,
    /// A terminal that never confirms chat has been sent the message, and has written since.
    Presumed,
    /// The photo could not be copied, or the terminal takes no photos.
    PhotoFailed,
    /// The terminal refuses chat, or has forgotten the call.
    Refused,
}

fn is_set(fields: &Fields, name: &str) -> bool {
    fields.get(name) == Some(&Value::Bool(true))
}

impl Content {
    /// The fields of a request that a server has written, and no person.
    #[doc(hidden)]
    pub fn automatic_fields(&self) -> Fields {
        let mut fields = self.fields();
        fields.insert(AUTOMATIC.into(), true.into());
        fields
    }
}

/// The fields of a MESSAGE that a server has written. Its text must say so too, for those who ignore the mark.
pub fn automatic_message(id: &MessageId, body: &str) -> Fields {
    let mut fields = Content::Text { body: body.into(), options: Vec::new() }.automatic_fields();
    fields.insert("Message-ID".into(), id.as_str().into());
    fields
}

impl Request {
    #[doc(hidden)]
    pub fn is_automatic(&self) -> bool {
        is_set(&self.fields, AUTOMATIC)
    }

    #[doc(hidden)]
    pub fn asks_for_receipts(&self) -> bool {
        is_set(&self.fields, RECEIPTS)
    }

    /// The receipt for this MESSAGE. It names the Message-ID, since a Callee may have changed the CSeq.
    #[doc(hidden)]
    pub fn receipt(&self, receipt: Receipt, now: Time) -> Response {
        let mut response = self.respond(Status::OK, now);
        response.fields.insert(RECEIPT.into(), json!([self.text("Message-ID"), receipt]));
        response
    }
}

impl Response {
    #[doc(hidden)]
    pub fn promising_receipts(mut self) -> Self {
        self.fields.insert(RECEIPTS.into(), true.into());
        self
    }

    #[doc(hidden)]
    pub fn promises_receipts(&self) -> bool {
        // A peer that copies a request's fields into its response has promised nothing.
        is_set(&self.fields, RECEIPTS) && !self.fields.contains_key("Session-ID")
    }

    /// The message that this is the receipt for, if it is one.
    #[doc(hidden)]
    pub fn receipt(&self) -> Option<(MessageId, Receipt)> {
        Deserialize::deserialize(self.fields.get(RECEIPT)?).ok()
    }
}

//! The fields of each message and data type (§6–§10).

use super::{
    form::{
        Field,
        Form::{self, AnyText, Anything, AtMost, Between, Boolean, Flag, List, Object, OneOf, Text},
        Need, call_id, date, day, host, kana, language, mail_address, message_id, one_line_memo, parses,
        phone_number, queue_path,
    },
    rules,
};
use crate::{Address, CSeq, CallerLocation, CentreId, ProviderId, Queue, Status, UserId};

const fn required(name: &'static str, clause: &'static str, form: Form) -> Field {
    Field { name, clause, need: Need::Value, form }
}

const fn may_be_empty(name: &'static str, clause: &'static str, form: Form) -> Field {
    Field { name, clause, need: Need::Presence, form }
}

const fn optional(name: &'static str, clause: &'static str, form: Form) -> Field {
    Field { name, clause, need: Need::Nothing, form }
}

const fn object(fields: &'static [Field]) -> Form {
    Object(fields, |_, _, _| {})
}

const LATITUDE: Form = Between(-90.0, 90.0);
const LONGITUDE: Form = Between(-180.0, 180.0);
const METRES: Form = Between(0.0, f64::INFINITY);

const VIA: Form = Object(
    &[
        required("host", "8.12.1", Text(host)),
        required("destination", "8.12.2", Text(queue_path)),
        required("organization", "8.12.3", Text(parses::<ProviderId>)),
    ],
    rules::via_extensions,
);

pub const EVERY_MESSAGE: &[Field] =
    &[required("Date", "8.3", Text(date)), required("Via", "8.12", List(&VIA))];

pub const HEADERS: &[Field] = &[
    required("CSeq", "8.2", Text(parses::<CSeq>)),
    required("To", "8.5", Text(parses::<Address>)),
    required("From", "8.4", Text(parses::<Address>)),
    required("Call-ID", "8.1", Text(call_id)),
];

pub const RESPONSE: &[Field] = &[required("Status", "8.11", Text(parses::<Status>))];

pub const PING: &[Field] = &[required("Destination", "6.3", Text(parses::<Queue>))];

pub const PONG: &[Field] = &[
    required("Responded-By", "6.4", Text(parses::<Queue>)),
    required("Status", "6.4", OneOf(&["available", "unavailable"])),
];

pub const INVITE: &[Field] = &[
    required("Session-ID", "8.10", Text(call_id)),
    required("Call-Mode", "9.2", OneOf(&["emergency", "training"])),
    required("Call-Test", "9.3", Flag),
    required("Secure-Call", "9.4", Boolean),
    required("Caller", "9.5", CALLER_INFORMATION),
    required("Language", "9.6", Text(language)),
    required("Locations", "9.7", List(&CALLER_LOCATION)),
    required("Request-Service", "9.9", OneOf(&["ambulance", "fire", "unknown", "callback"])),
    required("Rescuee", "9.10", OneOf(&["caller", "third-party"])),
    may_be_empty("User-Agent", "9.11", AnyText),
    optional("Referred-By", "8.9", Text(parses::<CentreId>)),
    optional("Refer-Memo", "8.8", Text(one_line_memo)),
];

pub const MESSAGE: &[Field] = &[
    required("Message-ID", "8.6", Text(message_id)),
    required("Content-Type", "7.5", AnyText),
    may_be_empty("Body", "9.1", AnyText),
    optional("Options", "9.8", List(&AnyText)),
];

pub const NOTIFY: &[Field] = &[required("Content-Type", "7.8", AnyText), required("Body", "9.1", Anything)];

pub const REFER: &[Field] = &[
    required("Refer-To", "8.7", Text(parses::<CentreId>)),
    required("Referred-By", "8.9", Text(parses::<CentreId>)),
    optional("Refer-Memo", "8.8", Text(one_line_memo)),
];

pub const CALLER_LOCATION: Form = Object(
    &[
        optional("name", "10.1", AtMost(CallerLocation::LONGEST_NAME)),
        required("provider", "10.1", OneOf(&rules::BY_PRIORITY)),
        required("latitude", "10.1", LATITUDE),
        required("longitude", "10.1", LONGITUDE),
        optional("accuracy", "10.1", METRES),
        optional("memo", "10.1", AtMost(CallerLocation::LONGEST_MEMO)),
    ],
    rules::chosen_place,
);

pub const CALLER_INFORMATION: Form = Object(
    &[
        required("region", "10.2", Text(parses::<CentreId>)),
        required("uid", "10.2", Text(parses::<UserId>)),
        required("email", "10.2", Text(mail_address)),
        required("last-modified", "10.2", Text(date)),
        required("personal-information", "10.2", PERSONAL_INFORMATION),
        optional("emergency-contacts", "10.2", List(&EMERGENCY_CONTACT)),
        required("region-information", "10.2", REGION_INFORMATION),
    ],
    rules::three_contacts_at_most,
);

const PERSONAL_INFORMATION: Form = object(&[
    required("name", "10.3", AtMost(30)),
    optional("kana", "10.3", Text(kana)),
    required("address", "10.3", AtMost(64)),
    optional("tel", "10.3", Text(phone_number)),
    optional("fax", "10.3", Text(phone_number)),
    required("sex", "10.3", OneOf(&["male", "female"])),
    required("birthday", "10.3", Text(day)),
    required("location", "10.3", HOME_LOCATION),
]);

const HOME_LOCATION: Form =
    object(&[required("latitude", "10.4", LATITUDE), required("longitude", "10.4", LONGITUDE)]);

const EMERGENCY_CONTACT: Form = Object(
    &[
        required("name", "10.5", AtMost(30)),
        may_be_empty("kana", "10.5", Text(kana)),
        required("relation", "10.5", AtMost(15)),
        optional("tel", "10.5", Text(phone_number)),
        optional("fax", "10.5", Text(phone_number)),
        optional("email", "10.5", Text(mail_address)),
    ],
    rules::reachable_contact,
);

const REGION_INFORMATION: Form =
    object(&[required("name", "10.6", AnyText), required("tel", "10.6", AnyText)]);

pub const LIVE_LOCATION: Form = object(&[
    required("provider", "10.7", OneOf(&["gps", "network"])),
    required("latitude", "10.7", LATITUDE),
    required("longitude", "10.7", LONGITUDE),
    required("accuracy", "10.7", METRES),
    required("date", "10.7", Text(date)),
]);

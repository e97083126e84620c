//! The rules that tie one field to another.

use serde_json::Value;

use super::{
    Findings,
    form::{Form, check_fields, https_url, join, parses},
    tables,
};
use crate::{Address, CSeq, Method, Queue, Side, Status, content, parse::UNKNOWN_TAG};

pub const BY_PRIORITY: [&str; 4] = ["gps", "network", "preset", "map"];

fn parsed<T: std::str::FromStr>(value: &Value) -> Option<T> {
    value.as_str()?.parse().ok()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map(Vec::as_slice).unwrap_or_default()
}

fn has_text(value: &Value) -> bool {
    value.as_str().is_some_and(|text| !text.is_empty())
}

pub fn check_message(tag: &str, message: &Value, findings: &mut Findings) {
    let tables: &[_] = match tag {
        "request" => &[tables::HEADERS],
        "response" => &[tables::RESPONSE, tables::HEADERS],
        "ping" => &[tables::PING],
        "pong" => &[tables::PONG],
        _ => return findings.add("6", "message", UNKNOWN_TAG),
    };
    for table in tables.iter().chain([&tables::EVERY_MESSAGE]) {
        check_fields(table, message, "", findings);
    }
    let Some(cseq) = parsed::<CSeq>(&message["CSeq"]) else { return };
    check_addresses(cseq.method, message, findings);
    match tag {
        "request" => check_request(cseq, message, findings),
        _ => check_status(cseq.method, message, findings),
    }
}

fn check_addresses(method: Method, message: &Value, findings: &mut Findings) {
    let (Some(from), Some(to)) = (parsed::<Address>(&message["From"]), parsed::<Address>(&message["To"]))
    else {
        return;
    };
    findings.add_if(from.queue.side == to.queue.side, "8.5", "To", "must name the other side than From does");
    let sender = match method {
        Method::Invite | Method::Ack | Method::Cancel | Method::Notify => Side::Caller,
        Method::Refer | Method::Callback => Side::Callee,
        Method::Message | Method::Bye => from.queue.side,
    };
    if from.queue.side != sender {
        findings.add("8.4", "From", format!("must name the sender of {method}, which is a {sender}"));
    } else if parsed::<Queue>(&message["Via"][0]["destination"]).is_some_and(|queue| queue.side != sender) {
        findings.add("8.12", "Via[0].destination", format!("must be the queue of the sender, a {sender}"));
    }
}

fn check_status(method: Method, response: &Value, findings: &mut Findings) {
    let Some(status) = parsed::<Status>(&response["Status"]) else { return };
    findings.add_if(!status.is_standard(), "11", "Status", "is not a code that the standard uses");
    findings.add_if(
        status.code() == 202 && method != Method::Refer,
        "11.2.2",
        "Status",
        "202 is for REFER only",
    );
    findings.add_if(
        status.code() == 180 && method != Method::Invite,
        "11.1.2",
        "Status",
        "180 is for INVITE only",
    );
}

fn check_request(cseq: CSeq, request: &Value, findings: &mut Findings) {
    let own_fields = match cseq.method {
        Method::Invite => tables::INVITE,
        Method::Message => tables::MESSAGE,
        Method::Notify => tables::NOTIFY,
        Method::Refer => tables::REFER,
        Method::Ack | Method::Cancel | Method::Bye | Method::Callback => &[],
    };
    check_fields(own_fields, request, "", findings);
    for field in tables::INVITE.iter().chain(&tables::MESSAGE[..1]).chain(&tables::REFER[..1]) {
        if request.get(field.name).is_some() && own_fields.iter().all(|own| own.name != field.name) {
            findings.add(field.clause, field.name, format!("does not belong in {}", cseq.method));
        }
    }
    match cseq.method {
        Method::Invite => check_invite(request, findings),
        Method::Message | Method::Notify => check_content(cseq.method, request, findings),
        Method::Callback => findings.add_if(cseq.number != 1, "7.6", "CSeq", "must be 1 CALLBACK"),
        _ => {}
    }
}

fn check_invite(invite: &Value, findings: &mut Findings) {
    let (service, caller) = (&invite["Request-Service"], &invite["Caller"]);
    let (is_practice, is_for_other) = (invite["Call-Mode"] == "training", invite["Rescuee"] == "third-party");
    findings.add_if(
        is_practice && service == "callback",
        "9.9",
        "Call-Mode",
        "must be emergency in a callback",
    );
    findings.add_if(
        is_for_other && service != "ambulance",
        "9.10",
        "Rescuee",
        "third-party is for ambulances only",
    );
    findings.add_if(
        (is_practice || is_for_other || service != "ambulance")
            && !items(&caller["emergency-contacts"]).is_empty(),
        "10.2",
        "Caller.emergency-contacts",
        "must be empty unless callers need a real ambulance for themselves",
    );
    let rank = |place: &Value| BY_PRIORITY.iter().position(|name| place["provider"] == *name);
    let is_sorted = items(&invite["Locations"]).iter().filter_map(rank).is_sorted();
    findings.add_if(!is_sorted, "9.7", "Locations", "must be in the order gps, network, preset, map");
    if let (Some(from), Some(uid), Some(region)) =
        (parsed::<Address>(&invite["From"]), parsed(&caller["uid"]), parsed(&caller["region"]))
    {
        let differs = from != Address::of_user(&uid, &region);
        findings.add_if(differs, "8.4", "From", "must name Caller.uid at Caller.region");
    }
    // §10.3 lets a practice call leave the registrant's details empty.
    findings.0.retain(|found| !(is_practice && found.clause == "10.3" && found.problem == "is empty"));
}

fn check_content(method: Method, request: &Value, findings: &mut Findings) {
    let Some(content_type) = request["Content-Type"].as_str() else { return };
    let (carrier, clause, body) = match content_type {
        content::TEXT => (Method::Message, "7.5", Form::Anything),
        content::PHOTO | content::PHOTO_AS_TEXT => (Method::Message, "5.11", Form::Text(https_url)),
        content::PRESENCE => (Method::Notify, "7.8.1", Form::OneOf(&["online", "offline"])),
        content::LOCATION => (Method::Notify, "7.8.2", tables::LIVE_LOCATION),
        content::REFER_PROGRESS => (Method::Notify, "7.8.3", Form::Text(parses::<Status>)),
        _ => {
            let clause = if method == Method::Message { "7.5" } else { "7.8" };
            return findings.add(clause, "Content-Type", "is not a type that the standard defines");
        }
    };
    if method != carrier {
        findings.add(clause, "CSeq", format!("this content belongs in {carrier}"));
    }
    if !request["Body"].is_null() {
        body.check(&request["Body"], clause, "Body", findings);
    }
    let is_from_centre =
        parsed::<Address>(&request["From"]).is_some_and(|from| from.queue.side == Side::Callee);
    let is_wrong_type = is_from_centre && method == Method::Message && content_type != content::TEXT;
    findings.add_if(is_wrong_type, "7.5", "Content-Type", "must be text/plain from a centre");
}

/// Looks at the text itself, because a parsed number no longer shows how it was written.
pub fn check_notation(text: &str, findings: &mut Findings) {
    for name in ["latitude", "longitude"] {
        let has_exponent = text.split(&format!("\"{name}\"")).skip(1).any(|after| {
            let number = after.trim_start().strip_prefix(':').unwrap_or_default().trim_start();
            let after_digits =
                number.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
            after_digits.starts_with(['e', 'E'])
        });
        findings.add_if(has_exponent, "10.1", name, "must be written without an exponent");
    }
}

pub fn via_extensions(via: &Value, path: &str, findings: &mut Findings) {
    let is_allowed =
        |name: &String| ["host", "destination", "organization"].contains(&&**name) || name.starts_with("x-");
    let all_allowed = via.as_object().is_some_and(|properties| properties.keys().all(is_allowed));
    findings.add_if(!all_allowed, "8.12.4", path, "the name of an extra property must start with x-");
}

pub fn chosen_place(place: &Value, path: &str, findings: &mut Findings) {
    let is_preset = place["provider"] == "preset";
    findings.add_if(
        is_preset && !has_text(&place["name"]),
        "10.1",
        &join(path, "name"),
        "a saved place needs one",
    );
    let has_accuracy = place["accuracy"].as_f64().is_some_and(|metres| metres != 0.0);
    let is_wrong = has_accuracy && (is_preset || place["provider"] == "map");
    findings.add_if(is_wrong, "10.1", &join(path, "accuracy"), "must be 0 for a chosen place");
}

pub fn three_contacts_at_most(caller: &Value, path: &str, findings: &mut Findings) {
    let too_many = items(&caller["emergency-contacts"]).len() > 3;
    findings.add_if(too_many, "10.2", &join(path, "emergency-contacts"), "must have at most 3 entries");
}

pub fn reachable_contact(contact: &Value, path: &str, findings: &mut Findings) {
    let is_reachable = ["tel", "fax", "email"].iter().any(|way| has_text(&contact[way]));
    findings.add_if(!is_reachable, "10.5", path, "needs a tel, a fax or an email");
}

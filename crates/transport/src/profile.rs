//! What §12.1.1 allows a client to send. Each refusal names its cause.

use net119_protocol::Queue;

use crate::{
    frame::Frame,
    heart_beat::{INTERVAL_MILLIS, Pulse},
};

/// A CONNECT header of our own. Most STOMP clients drop a connection after an ERROR. A client that sends
/// this does not, so its ERROR frames need not wait for a harmless moment.
pub(crate) const STAY_OPEN: &str = "x-net119-stay-open";
/// A CONNECTED header of our own: the fencing token of a server that holds a lease.
pub(crate) const TOKEN: &str = "x-net119-token";

/// Rewrites the habits of STOMP libraries that §12.1.1 does not allow, but whose meaning is plain.
pub(crate) fn normalise(frame: &mut Frame) {
    frame.command.make_ascii_uppercase();
    for (name, value) in &mut frame.headers {
        name.make_ascii_lowercase();
        let plain = match name.as_str() {
            "host" => value.split(':').next().unwrap_or_default().trim().trim_end_matches('.'),
            "destination" | "login" | "passcode" | "transaction" | "heart-beat" => value.trim(),
            _ => continue,
        };
        if plain.len() < value.len() {
            *value = plain.to_owned();
        }
    }
    // Some libraries write every header that they know, with or without a value.
    frame.headers.retain(|(_, value)| !value.is_empty());
}

/// Corrects the labels of a SEND that asks for no receipt. Its sender may never learn of a refusal, so the
/// body alone decides whether it is a message.
pub(crate) fn overlook_labels(frame: &mut Frame) {
    frame.headers.retain(|(name, _)| name != "content-type");
    for (name, value) in &mut frame.headers {
        if name == "destination" && !value.starts_with('/') {
            value.insert_str(0, Queue::PATH_PREFIX);
        }
    }
    frame.headers.push(("content-type".into(), "application/json".into()));
}

pub fn check_connect(frame: &Frame, host: &str) -> Result<Pulse, String> {
    if !matches!(frame.command.as_str(), "CONNECT" | "STOMP") {
        return Err("the first frame must be CONNECT or STOMP".into());
    }
    if !frame.header("accept-version").is_some_and(|list| list.split(',').any(|one| one.trim() == "1.2")) {
        return Err("accept-version must include 1.2".into());
    }
    if frame.header("login").or(frame.header("passcode")).is_some() {
        return Err("login and passcode are not allowed; a provider is known by its IP address".into());
    }
    if !frame.header("host").is_some_and(|given| given.eq_ignore_ascii_case(host)) {
        return Err(format!("the host header must be {host}"));
    }
    Pulse::agree(frame.header("heart-beat"), INTERVAL_MILLIS)
        .ok_or_else(|| "heart-beat must be two numbers".into())
}

/// The queue that a frame is sent to.
pub fn check_send(frame: &Frame, has_queue: impl Fn(&Queue) -> bool) -> Result<Queue, String> {
    let command = frame.command.as_str();
    if matches!(command, "BEGIN" | "COMMIT" | "ABORT") || frame.header("transaction").is_some() {
        return Err(format!("transactions are not allowed ({})", shown(command)));
    }
    match command {
        "SEND" => {}
        "SUBSCRIBE" | "UNSUBSCRIBE" | "ACK" | "NACK" => {
            return Err(format!("{command} is not allowed; these queues only take SEND"));
        }
        "CONNECT" | "STOMP" => return Err("already connected".into()),
        _ => return Err(format!("unknown command {}", shown(command))),
    }
    if !frame
        .header("content-type")
        .is_some_and(|given| given == "application/json" || is_json_in_utf8(given))
    {
        return Err("content-type must be application/json, in UTF-8".into());
    }
    let destination = frame.header("destination").ok_or("the destination header is missing")?;
    if !destination.starts_with(Queue::PATH_PREFIX) {
        return Err(format!("unknown queue {}; a destination starts with /queue/", shown(destination)));
    }
    destination.parse().ok().filter(has_queue).ok_or_else(|| format!("unknown queue {}", shown(destination)))
}

fn is_json_in_utf8(content_type: &str) -> bool {
    let content_type = content_type.to_ascii_lowercase().replace([' ', '"'], "");
    let mut parts = content_type.split(';');
    parts.next() == Some("application/json")
        && parts.filter_map(|part| part.strip_prefix("charset=")).all(|name| matches!(name, "utf-8" | "utf8"))
}

/// A peer's text, made safe for a log line.
pub(crate) fn shown(text: &str) -> String {
    text.chars().take(200).map(|character| if character.is_control() { ' ' } else { character }).collect()
}

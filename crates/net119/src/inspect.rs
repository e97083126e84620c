//! `net119 inspect`: what a message says, how it departs from the standard, and whether it would be taken.

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::Result;
use net119_protocol::{Content, Message, Method, Request, Route, deviations};
use net119_transport::LARGEST_FRAME;
use serde_json::value::RawValue;

/// Each field that the standard defines, with its clause.
const CLAUSES: [(&str, &str); 26] = [
    ("Call-ID", "8.1"),
    ("CSeq", "8.2"),
    ("Date", "8.3"),
    ("From", "8.4"),
    ("To", "8.5"),
    ("Message-ID", "8.6"),
    ("Refer-To", "8.7"),
    ("Refer-Memo", "8.8"),
    ("Referred-By", "8.9"),
    ("Session-ID", "8.10"),
    ("Status", "8.11"),
    ("Via", "8.12"),
    ("Body", "9.1"),
    ("Call-Mode", "9.2"),
    ("Call-Test", "9.3"),
    ("Secure-Call", "9.4"),
    ("Caller", "9.5"),
    ("Language", "9.6"),
    ("Locations", "9.7"),
    ("Options", "9.8"),
    ("Request-Service", "9.9"),
    ("Rescuee", "9.10"),
    ("User-Agent", "9.11"),
    ("Content-Type", "7.5"),
    ("Destination", "6.3"),
    ("Responded-By", "6.4"),
];

pub(crate) fn run(files: &[PathBuf], out: &mut impl Write) -> Result<ExitCode> {
    let mut refused = 0;
    for path in files {
        let bytes = match std::fs::read(path) {
            Ok(bytes) => without_editors_encoding(bytes),
            Err(cause) => {
                eprintln!("error: {} cannot be read: {cause}", path.display());
                refused += 1;
                continue;
            }
        };
        let messages = split(&bytes);
        for (index, message) in messages.iter().enumerate() {
            let number = if messages.len() > 1 { format!(", message {}", index + 1) } else { String::new() };
            writeln!(out, "{}{number}", path.display())?;
            refused += usize::from(!explain(message, out)?);
        }
    }
    Ok(if refused == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// A byte-order mark, and UTF-16 behind one, come from saving a message and not from sending it.
fn without_editors_encoding(bytes: Vec<u8>) -> Vec<u8> {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, length)) if encoding == encoding_rs::UTF_8 => bytes[length..].to_vec(),
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned().into(),
        None => bytes,
    }
}

/// A file may hold several messages, one after another.
fn split(bytes: &[u8]) -> Vec<&[u8]> {
    let values = serde_json::Deserializer::from_slice(bytes).into_iter::<&RawValue>();
    let messages =
        values.map(|value| value.map(|value| value.get().as_bytes())).collect::<Result<Vec<_>, _>>();
    messages.ok().filter(|messages| !messages.is_empty()).unwrap_or_else(|| vec![bytes])
}

/// Says whether a server would take the message.
fn explain(bytes: &[u8], out: &mut impl Write) -> io::Result<bool> {
    let text = String::from_utf8_lossy(bytes);
    let mut line = |text: String| writeln!(out, "  {}", text.replace(char::is_control, " "));
    let parsed = Message::decode(bytes).and_then(|text| text.parse::<Message>());
    if let Ok(message) = &parsed {
        line(meaning(message))?;
        for (name, value) in message.fields() {
            let clause = CLAUSES.iter().find(|(known, _)| known == name);
            let clause = clause.map_or("extra".into(), |(_, clause)| format!("§{clause}"));
            line(format!("  {clause:<6} {name:<16} {value}"))?;
        }
    }
    if str::from_utf8(bytes).is_err() {
        line("deviation: §6 message: is not UTF-8".into())?;
    }
    deviations(&text).iter().try_for_each(|deviation| line(format!("deviation: {deviation}")))?;
    let refusal =
        parsed.err().or_else(|| Route::with_any_via(&text).err()).map(|malformed| malformed.to_string());
    let refusal = refusal.or((bytes.len() > LARGEST_FRAME).then(|| "it is too large for a frame".into()));
    line(
        refusal
            .as_ref()
            .map_or("A server would take it.".into(), |cause| format!("A server would REFUSE it: {cause}"))
            .trim_end()
            .into(),
    )?;
    writeln!(out)?;
    Ok(refusal.is_none())
}

fn meaning(message: &Message) -> String {
    match message {
        Message::Request(request) => format!("{} request: {}", request.method(), purpose(request)),
        Message::Response(response) => {
            let (status, method) = (response.status(), response.cseq().method);
            let meaning = match status.code() {
                180 => "a terminal is ringing",
                ..200 => "the request has arrived",
                200..300 if method == Method::Invite => "a dispatcher has answered, and waits for an ACK",
                200..300 => "the request was carried out",
                _ => "the request has failed",
            };
            format!("Response {status} to {method}: {meaning} (§11)")
        }
        Message::Ping(_) => "ping: a Caller asks whether a centre can take calls (§6.3)".into(),
        Message::Pong(pong) if pong.has_terminal() => {
            "pong: the centre has a terminal connected (§6.4)".into()
        }
        Message::Pong(_) => "pong: the centre has no terminal connected (§6.4)".into(),
    }
}

fn purpose(request: &Request) -> &'static str {
    match (request.method(), request.content()) {
        (Method::Invite, _) if request.is_practice() => "a practice call, which rings no terminal (§5.15)",
        (Method::Invite, _) if request.text("Referred-By").is_some() => {
            "a call transferred from another centre (§5.13)"
        }
        (Method::Invite, _) => "a citizen calls a centre (§7.1)",
        (Method::Bye, _) => "the dialog ends (§7.2)",
        (Method::Cancel, _) => "a call that has not been answered is given up (§7.3)",
        (Method::Ack, _) => "the Caller has received the answer (§7.4)",
        (Method::Callback, _) => "a centre asks for a mail that invites the citizen to call it (§7.6)",
        (Method::Refer, _) => "a centre asks for another centre to be called (§7.7)",
        (_, Some(Content::Text { .. })) => "a line of chat (§7.5)",
        (_, Some(Content::Photo { .. })) => "the link to a photo (§5.11)",
        (_, Some(Content::Presence { .. })) => "whether the phone is connected (§7.8.1)",
        (_, Some(Content::Location(_))) => "the citizen has moved (§7.8.2)",
        (_, Some(Content::ReferProgress(_))) => "how a transfer is going (§7.8.3)",
        _ => "content that the standard does not define",
    }
}

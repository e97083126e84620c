//! Draws messages as arrows between their parties. It shows nothing of what was said, or by whom.

use super::Logged;

/// From one party's line to the next.
const GAP: usize = 34;
const TIME_WIDTH: usize = "09:00:00.000 #1  ".len();

#[derive(PartialEq)]
struct Arrow {
    from: String,
    to: String,
    label: String,
    dialog: String,
}

struct Rung<'a> {
    arrow: Arrow,
    time: &'a str,
    was_sent: bool,
    was_received: bool,
}

/// A peer chooses these, and a terminal must not obey them.
fn printable(text: &str, longest: usize) -> String {
    text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).take(longest).collect()
}

impl Logged {
    fn is_sent(&self) -> bool {
        self.direction == "sent"
    }

    fn label(&self) -> String {
        let (number, method) = self.field("CSeq").split_once(' ').unwrap_or(("", "?"));
        let kind =
            self.field("Content-Type").rsplit(['/', '.']).next().filter(|kind| !["", "plain"].contains(kind));
        let label = match self.field("Status").split(' ').next().filter(|code| !code.is_empty()) {
            Some(code) => format!("{code} ({method} {number})"),
            None => format!("{method} {number}{}", kind.map(|kind| format!(" {kind}")).unwrap_or_default()),
        };
        printable(&label, GAP - 7)
    }

    fn arrow(&self) -> Arrow {
        let queue = |name| printable(self.field(name).rsplit('@').next().unwrap_or_default(), GAP - 2);
        let (from, to) = match self.peer.strip_prefix("terminal ").and_then(|rest| rest.split_once(' ')) {
            Some((centre, name)) => {
                let (callee, terminal) =
                    (format!("{centre}.callee"), printable(&format!("{centre} {name}"), GAP / 2));
                if self.is_sent() { (callee, terminal) } else { (terminal, callee) }
            }
            None if self.message.0 == "response" => (queue("To"), queue("From")),
            None => (queue("From"), queue("To")),
        };
        Arrow { from, to, label: self.label(), dialog: printable(self.field("Call-ID"), 200) }
    }
}

/// A message that is in both its sender's log and its receiver's is one rung, even if their clocks differ.
fn rungs(lines: &[Logged]) -> Vec<Rung<'_>> {
    let mut rungs: Vec<Rung> = Vec::new();
    for line in lines {
        let (arrow, is_sent) = (line.arrow(), line.is_sent());
        let lacks_this_end = |rung: &Rung| if is_sent { !rung.was_sent } else { !rung.was_received };
        // The last, since it is the earlier tries that were lost.
        match rungs.iter_mut().rfind(|rung| rung.arrow == arrow && lacks_this_end(rung)) {
            Some(rung) => (rung.was_sent, rung.was_received) = (true, true),
            None => rungs.push(Rung { arrow, time: &line.time, was_sent: is_sent, was_received: !is_sent }),
        }
    }
    rungs
}

fn place_in<'a>(known: &mut Vec<&'a str>, name: &'a str) -> usize {
    known.iter().position(|other| *other == name).unwrap_or_else(|| {
        known.push(name);
        known.len() - 1
    })
}

/// Kanji and kana take two columns.
fn width(text: &str) -> usize {
    unicode_width::UnicodeWidthStr::width(text)
}

pub(super) fn draw(lines: &[Logged]) -> String {
    let (rungs, mut parties, mut dialogs) = (rungs(lines), Vec::new(), Vec::new());
    let places: Vec<_> = rungs
        .iter()
        .map(|Rung { arrow, .. }| {
            (
                place_in(&mut parties, &arrow.from),
                place_in(&mut parties, &arrow.to),
                place_in(&mut dialogs, &arrow.dialog),
            )
        })
        .collect();
    let mut text: String = (1..).zip(&dialogs).map(|(number, id)| format!("#{number} {id}\n")).collect();
    let names: String =
        parties.iter().map(|name| format!("{name}{}", " ".repeat(GAP.saturating_sub(width(name))))).collect();
    let mut last_day = None;
    for (rung, (from, to, dialog)) in rungs.iter().zip(places) {
        let (day, time) = rung.time.split_once('T').unwrap_or(("", rung.time));
        if last_day.replace(day) != Some(day) {
            text += &format!("\n{:TIME_WIDTH$}{}\n", printable(day, 10), names.trim_end());
        }
        let (left, span) = (from.min(to), from.abs_diff(to));
        let shaft = "-".repeat((GAP * span).saturating_sub(width(&rung.arrow.label) + 6));
        let arrow = match from.cmp(&to) {
            std::cmp::Ordering::Less => format!("|-- {} {shaft}>", rung.arrow.label),
            std::cmp::Ordering::Greater => format!("|<{shaft} {} --", rung.arrow.label),
            std::cmp::Ordering::Equal => format!("| {} ", rung.arrow.label),
        };
        let rails = |count| format!("{:GAP$}", "|").repeat(count);
        let row = format!("{}{arrow}{}", rails(left), rails(parties.len() - left - span));
        let logs_arrivals = |party| rungs.iter().any(|other| other.was_received && other.arrow.to == party);
        let remark =
            if !rung.was_received && logs_arrivals(rung.arrow.to.as_str()) && rung.arrow.to.contains('.') {
                "  not logged as received"
            } else {
                ""
            };
        let start = format!("{} #{}", printable(time, 12), dialog + 1);
        text += &format!("{start:TIME_WIDTH$}{}{remark}\n", row.trim_end());
    }
    text
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn both_ends_of_a_message_are_one_arrow_a_lost_try_is_marked_and_nothing_personal_shows() {
        let line = |millis: u8, direction: &str, peer: &str, status: Option<&str>| Logged {
            time: format!("2026-01-19T09:00:00.{millis:03}+0900"),
            direction: direction.into(),
            peer: peer.into(),
            message: (
                status.map_or("request", |_| "response").into(),
                json!({ "Call-ID": "c\u{1b}@x", "CSeq": "1 INVITE", "Status": status, "Body": "secret",
                    "From": "net119:secret@tokyo.caller", "To": "net119:fire@osaka.callee" }),
            ),
        };
        let lines = [
            line(1, "sent", "west", None),
            line(2, "sent", "west", None),
            line(3, "received", "east", None),
            line(4, "sent", "terminal osaka 指令台1", None),
            line(5, "received", "west", Some("180 Ringing")),
            line(6, "sent", "east", Some("180 Ringing")),
        ];
        let expected = "#1 c @x

2026-01-19       tokyo.caller                      osaka.callee                      osaka 指令台1
09:00:00.001 #1  |-- INVITE 1 -------------------->|                                 |  not logged as received
09:00:00.002 #1  |-- INVITE 1 -------------------->|                                 |
09:00:00.004 #1  |                                 |-- INVITE 1 -------------------->|
09:00:00.005 #1  |<-------------- 180 (INVITE 1) --|                                 |
";
        assert_eq!(draw(&lines), expected);
    }
}

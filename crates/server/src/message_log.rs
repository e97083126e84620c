//! The log of every message sent and received (§4.3.7, §4.4.5): one JSON line each, one file a day.

use std::{
    fs::File,
    io::{self, Write},
    path::PathBuf,
    sync::{
        Arc,
        mpsc::{SyncSender, sync_channel},
    },
};

use net119_protocol::{Side, Time, without_personal_data};
use net119_store::{create_private_dir, private_file};
use net119_transport::Share;
use serde_json::{Value, json};
use tokio::sync::{Semaphore, oneshot};
use tracing::error;

/// About a minute of an earthquake's messages, should the disk stall.
const BACKLOG: usize = 65_536;
const BACKLOG_KIB: usize = 64 * 1024;

#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Received,
    Sent,
}

struct Line {
    time: Time,
    direction: Direction,
    peer: String,
    text: String,
    is_practice: bool,
    _room: Option<Share>,
}

enum Item {
    Line(Line),
    /// Dropped when all before it is written.
    Mark(oneshot::Sender<()>),
}

pub(crate) fn file_name(side: Side, day: Time) -> String {
    format!("{side}-{}.jsonl", day.in_japan("%Y-%m-%d"))
}

/// Whose message log a file of this name is, if anyone's.
pub fn side_of(name: &str) -> Option<Side> {
    let shape = |name: &str| name.replace(|letter: char| letter.is_ascii_digit(), "0");
    [Side::Caller, Side::Callee]
        .into_iter()
        .find(|side| shape(name) == shape(&file_name(*side, Time::from_millis(0))))
}

/// Writes on a thread of its own, so a slow or full disk delays no call.
#[derive(Clone)]
pub struct MessageLog(SyncSender<Item>, Arc<Semaphore>);

impl MessageLog {
    pub(crate) fn open(folder: PathBuf, side: Side) -> io::Result<Self> {
        let mut files = DailyFiles { folder, side, open: None };
        files.append(crate::now(), "")?;
        let (sender, items) = sync_channel(BACKLOG);
        let lines = items.into_iter().filter_map(|item| match item {
            Item::Line(line) => Some(line),
            Item::Mark(mark) => {
                drop(mark);
                None
            }
        });
        std::thread::Builder::new().name("message-log".into()).spawn(move || files.write_all(lines))?;
        Ok(Self(sender, Semaphore::new(BACKLOG_KIB).into()))
    }

    pub(crate) async fn written(&self) {
        let (mark, reached) = oneshot::channel();
        // If the backlog is full, the alarm for that has been raised.
        let _ = (self.0.try_send(Item::Mark(mark)).is_ok(), reached.await);
    }

    pub fn record(&self, direction: Direction, peer: String, text: String, is_practice: bool) {
        let room = self.1.clone().try_acquire_many_owned((text.len() / 1024) as u32).ok();
        let line = room.map(|room| Line {
            time: crate::now(),
            direction,
            peer,
            text,
            is_practice,
            _room: Some(room),
        });
        if line.is_none_or(|line| self.0.try_send(Item::Line(line)).is_err()) {
            error!("ALARM: the message log cannot keep up, and has missed a message");
        }
    }
}

impl Line {
    fn to_json(&self) -> String {
        let message = match serde_json::from_str::<Value>(&self.text) {
            Ok(message) if self.is_practice => without_personal_data(message),
            Ok(message) => message,
            Err(_) if self.is_practice => Value::Null,
            Err(_) => json!(self.text),
        };
        let time = self.time.in_japan("%Y-%m-%dT%H:%M:%S%.3f+0900");
        format!(
            "{}\n",
            json!({ "time": time, "direction": self.direction, "peer": self.peer, "message": message })
        )
    }
}

struct DailyFiles {
    folder: PathBuf,
    side: Side,
    open: Option<(String, File)>,
}

impl DailyFiles {
    fn write_all(mut self, lines: impl Iterator<Item = Line>) {
        let mut missed = 0_u64;
        for line in lines {
            // A failed write may have left half a line.
            let text = if missed > 0 { format!("\n{}", line.to_json()) } else { line.to_json() };
            match self.append(line.time, &text) {
                Ok(()) if missed > 0 => {
                    error!(missed = std::mem::take(&mut missed), "the message log works again")
                }
                Ok(()) => {}
                Err(cause) => {
                    missed += 1;
                    if missed.is_power_of_two() {
                        error!(%cause, missed, "ALARM: the message log cannot be written");
                    }
                }
            }
        }
    }

    fn append(&mut self, time: Time, text: &str) -> io::Result<()> {
        let name = file_name(self.side, time);
        let mut file = match self.open.take() {
            Some((open_name, file)) if open_name == name => file,
            _ => {
                create_private_dir(&self.folder)?;
                private_file().append(true).open(self.folder.join(&name))?
            }
        };
        file.write_all(text.as_bytes())?;
        self.open = Some((name, file));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_day_changes_at_midnight_in_japan_and_any_text_stays_on_one_line() {
        let folder = tempfile::tempdir().unwrap();
        let (sender, lines) = sync_channel(2);
        for (time, text) in
            [("2026-01-18T14:59:59.999Z", "[\"ping\",\n{}]"), ("2026-01-18T15:00:00Z", "not\nJSON")]
        {
            let (time, peer) = (time.parse().unwrap(), "west".into());
            sender
                .send(Line {
                    time,
                    direction: Direction::Sent,
                    peer,
                    text: text.into(),
                    is_practice: false,
                    _room: None,
                })
                .unwrap();
        }
        drop(sender);
        DailyFiles { folder: folder.path().into(), side: Side::Caller, open: None }.write_all(lines.iter());
        let read =
            |day| std::fs::read_to_string(folder.path().join(format!("caller-2026-01-{day}.jsonl"))).unwrap();
        let line = |time, message| {
            format!(r#"{{"time":"{time}+0900","direction":"sent","peer":"west","message":{message}}}"#)
        };
        assert_eq!(read(18), line("2026-01-18T23:59:59.999", r#"["ping",{}]"#) + "\n");
        assert_eq!(read(19), line("2026-01-19T00:00:00.000", r#""not\nJSON""#) + "\n");
    }
}

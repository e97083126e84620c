//! The log of every message sent and received (§4.3.7, §4.4.5): one JSON line each, one file a day.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Write},
    path::PathBuf,
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    time::Duration,
};

use net119_protocol::{Side, Time, without_personal_data};
use net119_store::{create_private_dir, private_file};
use net119_transport::Share;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use tokio::sync::{Semaphore, oneshot};
use tracing::error;

use crate::{Alarm, Monitor};

/// About a minute of an earthquake's messages, should the disk stall.
const BACKLOG: usize = 65_536;
const BACKLOG_KIB: usize = 64 * 1024;
/// Waking the thread for each line would cost more than writing it.
const GATHERING: Duration = Duration::from_millis(10);
const LINES_AT_ONCE: usize = 128;
const JAPAN_MILLIS: i64 = 9 * 3_600_000;
const DAY_MILLIS: i64 = 24 * 3_600_000;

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

/// Lossy, but quick for what is UTF-8.
pub fn text_of(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes).into(), Into::into)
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
pub struct MessageLog(SyncSender<Item>, Arc<Semaphore>, Arc<Monitor>);

impl MessageLog {
    pub(crate) fn open(folder: PathBuf, side: Side, monitor: Arc<Monitor>) -> io::Result<Self> {
        let mut files = DailyFiles { folder, side, open: None, monitor: monitor.clone() };
        files.append(crate::now(), "")?;
        let (sender, items) = sync_channel(BACKLOG);
        std::thread::Builder::new().name("message-log".into()).spawn(move || files.write_all(&items))?;
        Ok(Self(sender, Semaphore::new(BACKLOG_KIB).into(), monitor))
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
            self.2.raise(Alarm::fault("the message log cannot keep up, and has missed a message"));
        }
    }
}

impl Line {
    /// Most messages can stand in a line as they are, and be read back from it.
    fn is_plain(&self) -> bool {
        let brackets = self.text.bytes().filter(|byte| matches!(byte, b'[' | b'{')).count();
        let is_odd = self.text.bytes().any(|byte| byte < b' ') || self.text.contains("\\u") || brackets > 100;
        !is_odd && !self.is_practice && serde_json::from_str::<IgnoredAny>(&self.text).is_ok()
    }

    fn to_json(&self) -> String {
        let message = if self.is_plain() {
            Cow::Borrowed(&*self.text)
        } else {
            let message = match serde_json::from_str::<Value>(&self.text) {
                Ok(message) if self.is_practice => without_personal_data(message),
                Ok(message) => message,
                Err(_) if self.is_practice => Value::Null,
                Err(_) => json!(self.text),
            };
            message.to_string().into()
        };
        let (time, direction, peer) =
            (self.time.in_japan("%Y-%m-%dT%H:%M:%S%.3f+0900"), json!(self.direction), json!(self.peer));
        format!("{{\"time\":\"{time}\",\"direction\":{direction},\"peer\":{peer},\"message\":{message}}}\n")
    }
}

struct DailyFiles {
    folder: PathBuf,
    side: Side,
    open: Option<(String, File)>,
    monitor: Arc<Monitor>,
}

impl DailyFiles {
    fn write_all(mut self, items: &Receiver<Item>) {
        let mut missed = 0;
        while let Ok(first) = items.recv() {
            std::thread::sleep(GATHERING);
            let (mut lines, mut marks) = (Vec::new(), Vec::new());
            for item in std::iter::once(first).chain(items.try_iter()).take(BACKLOG) {
                match item {
                    Item::Line(line) => lines.push(line),
                    Item::Mark(mark) => marks.push(mark),
                }
            }
            let day = |line: &Line| (line.time.millis() + JAPAN_MILLIS).div_euclid(DAY_MILLIS);
            for lines in
                lines.chunk_by(|one, next| day(one) == day(next)).flat_map(|day| day.chunks(LINES_AT_ONCE))
            {
                missed = self.write_some(lines, missed);
            }
        }
    }

    /// Gives the number of lines that have been missed since the last write that worked.
    fn write_some(&mut self, lines: &[Line], missed: usize) -> usize {
        // A failed write may have left half a line.
        let text: String =
            (missed > 0).then(|| "\n".into()).into_iter().chain(lines.iter().map(Line::to_json)).collect();
        match self.append(lines[0].time, &text) {
            Ok(()) if missed > 0 => error!(missed, "the message log works again"),
            Ok(()) => {}
            Err(cause) => {
                let now_missed = missed + lines.len();
                if now_missed.checked_ilog2() > missed.checked_ilog2() {
                    let alarm = Alarm::fault("the message log cannot be written");
                    self.monitor.raise(alarm.caused_by(format_args!("{cause}; {now_missed} lines missed")));
                }
                return now_missed;
            }
        }
        0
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
                .send(Item::Line(Line {
                    time,
                    direction: Direction::Sent,
                    peer,
                    text: text.into(),
                    is_practice: false,
                    _room: None,
                }))
                .unwrap();
        }
        drop(sender);
        DailyFiles {
            folder: folder.path().into(),
            side: Side::Caller,
            open: None,
            monitor: Monitor::for_command().unwrap(),
        }
        .write_all(&lines);
        let read =
            |day| std::fs::read_to_string(folder.path().join(format!("caller-2026-01-{day}.jsonl"))).unwrap();
        let line = |time, message| {
            format!(r#"{{"time":"{time}+0900","direction":"sent","peer":"west","message":{message}}}"#)
        };
        assert_eq!(read(18), line("2026-01-18T23:59:59.999", r#"["ping",{}]"#) + "\n");
        assert_eq!(read(19), line("2026-01-19T00:00:00.000", r#""not\nJSON""#) + "\n");
    }
}

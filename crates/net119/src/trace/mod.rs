//! `net119 trace`: finds one call's messages in the message logs.

mod ladder;

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{BufRead, BufReader, Write, stdout},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use net119_server::side_of_log;
use serde::Deserialize;
use serde_json::Value;

use crate::configs::{file_of, store_in, usual_folder};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A Call-ID or Session-ID; the dialogs of a transfer are drawn with it
    #[arg(value_name = "CALL-ID")]
    id: String,
    /// Message logs, their folders, servers' configurations, or a folder of those
    #[arg(value_name = "PATH", default_values_os_t = [usual_folder()])]
    paths: Vec<PathBuf>,
}

/// A line of a message log.
#[derive(Deserialize)]
struct Logged {
    time: String,
    direction: String,
    peer: String,
    message: (String, Value),
}

impl Logged {
    fn field(&self, name: &str) -> &str {
        self.message.1[name].as_str().unwrap_or_default()
    }

    fn ids(&self) -> impl Iterator<Item = &str> {
        [self.field("Call-ID"), self.field("Session-ID")].into_iter().filter(|id| !id.is_empty())
    }
}

pub(crate) fn run(Options { id, paths }: Options) -> Result<()> {
    let mut logs = BTreeSet::new();
    paths.iter().try_for_each(|path| find_logs(path, &mut logs))?;
    ensure!(
        !logs.is_empty(),
        "no message log was found; name one, its folder, or the server's configuration"
    );
    ensure!(!id.trim().is_empty(), "the Call-ID is empty");
    let mut ids = BTreeSet::from([id.trim().to_owned()]);
    // A dialog's INVITE leads to its session, and that to the session's other dialogs.
    let (mut lines, broken) = loop {
        let ((lines, broken), known) = (lines_of(&ids, &logs)?, ids.len());
        ids.extend(lines.iter().flat_map(Logged::ids).map(str::to_owned));
        if ids.len() == known {
            break (lines, broken);
        }
    };
    broken.iter().for_each(|place| eprintln!("{place}: names the call, but is no whole message"));
    ensure!(!lines.is_empty(), "no message in {} log files has the Call-ID or Session-ID {id}", logs.len());
    lines.sort_by(|one, other| one.time.cmp(&other.time));
    Ok(write!(stdout(), "{}", ladder::draw(&lines))?)
}

fn find_logs(path: &Path, logs: &mut BTreeSet<PathBuf>) -> Result<()> {
    let unreadable = || format!("{} cannot be read", path.display());
    if path.is_dir() {
        for entry in fs::read_dir(path).with_context(unreadable)? {
            let inner = entry?.path();
            let is_log = inner.file_name().is_some_and(|name| side_of_log(&name.to_string_lossy()).is_some());
            if is_log || ["caller", "callee"].iter().any(|role| inner == file_of(role, path)) {
                find_logs(&inner, logs)?;
            }
        }
    } else if path.extension().is_some_and(|ending| ending == "toml") {
        let (file, store) = store_in(path)?;
        let folder = store.places(&file).message_log;
        for entry in fs::read_dir(&folder).with_context(|| format!("{} cannot be read", folder.display()))? {
            let entry = entry?;
            if side_of_log(&entry.file_name().to_string_lossy()).is_some() {
                logs.insert(entry.path().canonicalize()?);
            }
        }
    } else {
        logs.insert(path.canonicalize().with_context(unreadable)?);
    }
    Ok(())
}

/// Also gives the places of those that cannot be read.
fn lines_of(ids: &BTreeSet<String>, logs: &BTreeSet<PathBuf>) -> Result<(Vec<Logged>, Vec<String>)> {
    // As they stand in a line, where a quote or a backslash is escaped.
    let written: Vec<_> = ids.iter().map(|id| Value::from(id.as_str()).to_string()).collect();
    let (mut found, mut broken) = (Vec::new(), Vec::new());
    for log in logs {
        let unreadable = || format!("{} cannot be read", log.display());
        for (number, line) in
            (1..).zip(BufReader::new(File::open(log).with_context(unreadable)?).split(b'\n'))
        {
            let line = line.with_context(unreadable)?;
            let line = String::from_utf8_lossy(&line);
            if !written.iter().any(|id| line.contains(id.trim_matches('"'))) {
                continue;
            }
            match serde_json::from_str::<Logged>(line.trim_start_matches('\u{feff}')) {
                Ok(logged) => {
                    found.extend(Some(logged).filter(|logged| logged.ids().any(|id| ids.contains(id))))
                }
                Err(_) => broken.push(format!("{}, line {number}", log.display())),
            }
        }
    }
    Ok((found, broken))
}

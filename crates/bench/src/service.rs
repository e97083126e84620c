//! Starting a program, and what it and its children use.

use std::{
    fs::{self, File},
    net::TcpListener,
    ops::Sub,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::atomic::{AtomicU32, Ordering::SeqCst},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};

const START: Duration = Duration::from_secs(120);
/// Linux's USER_HZ.
const TICKS_A_SECOND: f64 = 100.0;

/// Below the ports that the system hands to outgoing connections, and below the demo's.
pub fn free_port() -> Result<u16> {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    let candidates = (0..9_000)
        .map(|_| 2_000 + ((std::process::id() % 90 * 100 + TRIED.fetch_add(1, SeqCst)) % 9_000) as u16);
    candidates
        .into_iter()
        .find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .context("no port is free")
}

/// A program with all its children, which are killed without warning when it is dropped.
pub struct Service {
    pub child: Child,
    log: PathBuf,
}

impl Service {
    pub async fn start(command: &mut Command, log: &Path, when_ready: &str) -> Result<Self> {
        let (output, began) = (File::create(log)?, Instant::now());
        let child =
            command.process_group(0).stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output).spawn();
        let program = command.get_program().display();
        let mut service =
            Self { child: child.with_context(|| format!("{program} cannot be started"))?, log: log.into() };
        while !service.said().contains(when_ready) {
            if service.child.try_wait()?.is_some() || began.elapsed() > START {
                bail!("{program} has not started: {}", service.said());
            }
            tokio::time::sleep(began.elapsed() / 50).await;
        }
        Ok(service)
    }

    pub fn said(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap_or_default()).into()
    }

    pub fn signal(&self, signal: &str) {
        // It may have ended already.
        let _ = Command::new("sh").args(["-c", &format!("kill -{signal} -{}", self.child.id())]).output();
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.signal("KILL");
        let _ = self.child.wait();
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub cpu_seconds: f64,
    /// Resident.
    pub memory_mib: f64,
}

impl Usage {
    pub fn of<'a>(services: impl IntoIterator<Item = &'a Service>) -> Self {
        let groups: Vec<_> = services.into_iter().map(|service| service.child.id().to_string()).collect();
        let of_process = |folder: PathBuf| {
            let stat = fs::read_to_string(folder.join("stat")).ok()?;
            let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
            let [_, _, group, _, _, _, _, _, _, _, _, user, system, ..] = fields[..] else { return None };
            groups.iter().find(|ours| *ours == group)?;
            let status = fs::read_to_string(folder.join("status")).ok()?;
            let kib: f64 = status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()?;
            Some(((user.parse::<f64>().ok()? + system.parse::<f64>().ok()?) / TICKS_A_SECOND, kib / 1024.0))
        };
        let all =
            fs::read_dir("/proc").into_iter().flatten().filter_map(|entry| of_process(entry.ok()?.path()));
        all.fold(Self::default(), |sum, (cpu, memory)| Self {
            cpu_seconds: sum.cpu_seconds + cpu,
            memory_mib: sum.memory_mib + memory,
        })
    }
}

/// The CPU time since an earlier look, with the memory of the later one.
impl Sub for Usage {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self { cpu_seconds: self.cpu_seconds - earlier.cpu_seconds, ..self }
    }
}

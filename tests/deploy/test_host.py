"""The real servers after `net119 init`, against the units, the backup script and the Prometheus files.

Usage: test_host.py PATH-TO-NET119. `run` starts it in a network of its own, so the real ports are free.
systemd does not run here: the test starts each unit's command, listens as systemd would, and traces it.
"""

import datetime
import os
import pathlib
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.request

import yaml

COMMANDS = pathlib.Path(sys.argv.pop(1)).resolve().parent
DEPLOY = pathlib.Path(__file__).resolve().parents[2] / "deploy"
PATIENCE = 30
ROLES = ("relay", "caller", "callee")
SERVER, BACKUP = "net119@.service", "net119-backup.service"


def run(*line, **options):
    return subprocess.run(line, text=True, check=True, stdout=subprocess.PIPE, **options).stdout


def settings(unit, key):
    return re.findall(rf"(?m)^{key}=(.*)", (DEPLOY / "systemd" / unit).read_text())


def system_calls(names):
    calls = set()
    for name in names:
        if name.startswith("@"):
            members = re.findall(r"(?m)^ +([@\w-]+)$", run("systemd-analyze", "syscall-filter", name, stderr=subprocess.DEVNULL))
            calls |= system_calls(members)
        else:
            calls.add(name)
    return calls


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=PATIENCE) as response:
        return response.read().decode()


def day(days_ago):
    now = datetime.datetime.now(datetime.timezone(datetime.timedelta(hours=9)))
    return str(now.date() - datetime.timedelta(days_ago))


class Host(unittest.TestCase):
    def setUp(self):
        assert os.environ.get("IN_OWN_NETWORK"), "start this through tests/deploy/run"
        run("ip", "link", "set", "lo", "up")
        self.root = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.configs, self.backups = self.root / "etc/net119", self.root / "var/backups/net119"
        self.backups.mkdir(parents=True)
        self.environment = {**os.environ, "PATH": f"{COMMANDS}:{DEPLOY / 'systemd'}:{os.environ['PATH']}"}
        run(
            COMMANDS / "net119", "init", "--provider", "east", "--domain", "east.example", "--address", "127.0.0.1",
            "--centre", "tokyo", "--name", "東京見本消防", "--tel", "0300000119", "--terminal", "127.0.0.1",
            "--dir", self.configs, "--data", self.root / "var/lib/net119",
        )

    def start(self, unit, instance, environment):
        """The unit's command with the unit's capabilities, under strace, whose child it is."""
        command, *arguments = settings(unit, "ExecStart")[0].replace("%i", instance).split()
        kept = ["-all"] + [f"+{name[4:].lower()}" for line in settings(unit, "AmbientCapabilities") for name in line.split()]
        line = [
            "setpriv", "--no-new-privs", f"--inh-caps={','.join(kept)}", f"--ambient-caps={','.join(kept)}",
            "strace", "--follow-forks", "--output", self.root / f"{instance}.trace",
            "sh", "-c", 'WATCHDOG_PID=$$ exec "$@"', "sh", pathlib.Path(command).name,
            *(f"{self.root}{word}" if word.startswith("/") else word for word in arguments),
        ]
        log = self.enterContext(open(self.root / f"{instance}.log", "w"))
        environment = {**self.environment, **environment}
        process = self.enterContext(subprocess.Popen(line, cwd="/", env=environment, stdout=log, stderr=log, start_new_session=True))
        self.addCleanup(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        return process

    def log(self, instance):
        return (self.root / f"{instance}.log").read_text()

    def assert_within_sandbox(self, unit, instance, writable):
        trace = (self.root / f"{instance}.trace").read_text()
        allowed, denied = (line.lstrip("~").split() for line in settings(unit, "SystemCallFilter"))
        used = set(re.findall(r"(?m)^\d+ +(\w+)\(", trace))
        self.assertIn("execve", used)
        self.assertEqual(used - (system_calls(allowed) - system_calls(denied)), set(), instance)
        families = set(re.findall(r"\bsocket\((AF_\w+)", trace))
        self.assertLessEqual(families, set(settings(unit, "RestrictAddressFamilies")[0].split()), instance)
        self.assertNotIn("PROT_WRITE|PROT_EXEC", trace)
        self.assertNotRegex(trace, r"mprotect\(.*PROT_EXEC")
        written = re.findall(r'openat\(AT_FDCWD, "(.*?)", O_(?:WRONLY|RDWR)', trace)
        places = (*(f"{self.root}{place}/" for place in writable), "/dev/null", "/dev/tty")
        self.assertEqual({path for path in written if not path.startswith(places)}, set(), instance)

    def back_up(self):
        return self.start(BACKUP, "backup", dict(pair.split("=") for pair in settings(BACKUP, "Environment"))).wait(PATIENCE)

    def days_kept(self, role):
        return {folder.name for folder in (self.backups / role).iterdir()}

    def test_the_servers_live_within_their_unit_and_can_be_scraped_and_backed_up(self):
        servers = {role: self.start_server(role) for role in ROLES}
        self.check_prometheus()
        self.check_backups()
        for role, (process, pid, notices) in servers.items():
            os.kill(pid, signal.SIGHUP)
            deadline = time.monotonic() + PATIENCE
            while '"reloaded"' not in self.log(role):
                self.assertLess(time.monotonic(), deadline, self.log(role))
                time.sleep(0.05)
            self.wait_for(notices, b"WATCHDOG=1")
            os.kill(pid, signal.SIGTERM)
        for role, (process, _, _) in servers.items():
            self.assertEqual(process.wait(int(settings(SERVER, "TimeoutStopSec")[0])), 0, self.log(role))
            self.assert_within_sandbox(SERVER, role, [f"/var/lib/{name}" for name in settings(SERVER, "StateDirectory")])

    def start_server(self, role):
        notices = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        notices.bind(str(self.root / f"{role}.notify"))
        notices.settimeout(PATIENCE)
        process = self.start(SERVER, role, {"NOTIFY_SOCKET": notices.getsockname(), "WATCHDOG_USEC": "2000000"})
        self.wait_for(notices, b"READY=1")
        return process, int((self.root / f"{role}.trace").read_text().split(maxsplit=1)[0]), notices

    def wait_for(self, notices, word):
        deadline = time.monotonic() + PATIENCE
        while word not in notices.recv(4096).split():
            self.assertLess(time.monotonic(), deadline, word)

    def check_prometheus(self):
        (job,) = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
        services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
        names = set()
        for group in job["static_configs"]:
            (target,), role = group["targets"], group["labels"]["server"]
            metrics = fetch(f"http://{target}/metrics")
            self.assertIn(f'role="{role}"', metrics)
            run("promtool", "check", "metrics", input=metrics)
            names |= set(re.findall(r"(?m)^net119_\w+", metrics))
            self.assertEqual(services[role]["healthcheck"]["test"][-1], f"http://{target}/healthz")
            fetch(f"http://{target}/healthz")
        used = set(re.findall(r"net119_\w+", (DEPLOY / "prometheus/net119-alerts.yml").read_text()))
        self.assertEqual(used - names, set())

    def check_backups(self):
        for role in ("caller", "callee"):
            for days_ago in (6, 7, 400):
                (self.backups / role / day(days_ago)).mkdir(parents=True)
        good = (self.configs / "caller.toml").read_text()
        (self.configs / "caller.toml").write_text("broken")
        self.assertEqual(self.back_up(), 1, self.log("backup"))
        self.assertEqual(self.days_kept("caller"), {day(6), day(7), day(400)})
        self.assertEqual(self.days_kept("callee"), {day(0), day(6)}, self.log("backup"))

        (self.configs / "caller.toml").write_text(good)
        self.assertEqual(self.back_up(), 0, self.log("backup"))
        for role in ("caller", "callee"):
            self.assertEqual(self.days_kept(role), {day(0), day(6)})
            self.assertTrue(any((self.backups / role / day(0)).iterdir()))
        self.assert_within_sandbox(BACKUP, "backup", settings(BACKUP, "ReadWritePaths")[0].split())

    def test_a_backup_of_nothing_fails(self):
        self.configs.rename(self.root / "elsewhere")
        self.assertEqual(self.back_up(), 1)
        self.assertIn("no caller.toml or callee.toml", self.log("backup"))


if __name__ == "__main__":
    unittest.main()

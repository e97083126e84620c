"""Routes and metrics, asked of one provider's running servers. They run on the demo's files, on loopback."""

import contextlib
import http.client
import json
import pathlib
import re
import socket
import subprocess
import tempfile
import time
import tomllib
import urllib.parse

import yaml

ROLES = ["relay", "callee", "caller", "gateway"]
PATIENCE_SECONDS = 30
# Some metrics appear only with a server's first round of checks, which comes every second here.
ROUNDS_SECONDS = 5
# No route takes this method, so a server answers with those that it does take, and changes nothing.
UNUSED_METHOD = "TRACE"
# The values of these labels are fixed words, which alert rules match.
FIXED_LABELS = ["state", "result", "port", "role"]


def alarm_kinds(openapi):
    status = yaml.safe_load(openapi.read_text())["components"]["schemas"]["Status"]
    return status["properties"]["checks"]["items"]["properties"]["kind"]["enum"]


def request(port, method, path):
    """The response and its body."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
    with contextlib.closing(connection):
        connection.request(method, path)
        response = connection.getresponse()
        return response, response.read().decode(errors="replace")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextlib.contextmanager
def process(arguments, output, ready):
    """Runs a command for the length of a `with` block, which begins when it has printed `ready`."""
    with output.open("w") as file, subprocess.Popen(arguments, stdout=file, stderr=file) as child:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while ready not in output.read_text():
                assert child.poll() is None and time.monotonic() < deadline, output.read_text()
                time.sleep(0.05)
            yield
        finally:
            child.kill()


@contextlib.contextmanager
def running(binaries):
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        folder = pathlib.Path(name)
        demo = [binaries / "net119", "demo", "--free-ports", "--tiles", "", "--dir", folder]
        with process(demo, folder / "demo.out", "http://localhost:"):
            summary = json.loads((folder / "demo.json").read_text())
        configs = {}
        for role in ROLES:
            config = folder / "west" / f"{role}.toml"
            text = re.sub(r"\[monitor\]\n(\w.*\n)*", "", config.read_text())
            text += f'\n[monitor]\nlisten = "127.0.0.1:{free_port()}"\ncheck_seconds = 1\n'
            config.write_text(text)
            configs[role] = tomllib.loads(text)
            server = [binaries / f"net119-{role}", "--config", config]
            stack.enter_context(process(server, folder / f"{role}.out", "ready"))
        yield Site(summary, configs)


class Site:
    def __init__(self, summary, configs):
        self.web_ports = {role: config["web"]["loopback_port"] for role, config in configs.items() if "web" in config}
        self.private_ports = {role: int(config["monitor"]["listen"].split(":")[1]) for role, config in configs.items()}
        links = [summary["users"]["osaka"]["url"], summary["centres"]["osaka"]["console"], summary["vehicle"]["desk"]]
        self.links = [urllib.parse.urlsplit(link).path for link in links]

    def methods(self, server, route):
        """The methods that a route takes. `server` is a role, or `private` for the private port."""
        for link in self.links:
            route = route.replace(link.rpartition("/")[0] + "/{token}", link)
        port = self.private_ports["caller"] if server == "private" else self.web_ports[server]
        response, _ = request(port, UNUSED_METHOD, re.sub(r"\{\w+\}", "1", route))
        return re.findall(r"\w+", response.getheader("Allow", "")) if response.status == 405 else []

    def record_routes(self, openapi):
        """A server cannot list its routes, so the paths are the document's, and the methods the server's."""
        lines = []
        for route, item in yaml.safe_load(openapi.read_text())["paths"].items():
            for server in (entry["description"].split()[0] for entry in item["servers"]):
                methods = self.methods(server, route)
                assert methods, f"the {server} does not serve {route}"
                lines += [f"{server} {route} {method}" for method in methods]
        return lines

    def broken_routes(self, released):
        for line in released:
            server, route, method = line.split()
            if method not in self.methods(server, route):
                yield line

    def metrics(self):
        """A line for each metric with its type, for each of its labels, and for each fixed value of a label."""
        lines = set()
        for role, port in self.private_ports.items():
            _, text = request(port, "GET", "/metrics")
            for name, kind in re.findall(r"^# TYPE (\w+) (\w+)", text, re.M):
                lines.add(f"{role} {name} is a {kind}")
            for name, labels in re.findall(r"^(\w+)\{(.*)\}", text, re.M):
                for label, value in re.findall(r'(\w+)="((?:[^"\\]|\\.)*)"', labels):
                    lines.add(f"{role} {name} has {label}" + (f"={value}" if label in FIXED_LABELS else ""))
        return lines

    def record_metrics(self):
        time.sleep(ROUNDS_SECONDS)
        return self.metrics()

    def broken_metrics(self, released):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (missing := set(released) - self.metrics()) and time.monotonic() < deadline:
            time.sleep(0.5)
        return sorted(missing)

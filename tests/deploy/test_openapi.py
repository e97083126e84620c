"""docs/openapi.yaml against the sources and the demo. Usage: test_openapi.py PATH-TO-NET119

The terminal sends the examples of docs/terminals.md, so those are tried too.
"""

import http.client
import json
import pathlib
import re
import subprocess
import sys
import tempfile
import tomllib
import unittest
import urllib.parse

import jsonschema
import websocket
import yaml

COMMAND = sys.argv.pop(1)
PATIENCE = 30
ROOT = pathlib.Path(__file__).resolve().parents[2]
API = yaml.safe_load((ROOT / "docs/openapi.yaml").read_text())
METHODS = ("get", "post", "put", "patch", "delete")
JSON = "application/json"
IN_OSAKA = {"latitude": 34.6873, "longitude": 135.5259}
# The markers of a grey JPEG of one pixel, which is as far as a server reads.
PHOTO = bytes.fromhex(
    "ffd8" + "ffdb004300" + "01" * 64 + "ffc0000b080001000101011100"
    + "ffc400140001" + "00" * 16 + "ffc400141001" + "00" * 16 + "ffda0008010100003f003f" + "ffd9"
)


def operations():
    return [(path, method, item[method]) for path, item in API["paths"].items() for method in METHODS if method in item]


def resolved(node):
    if "$ref" not in node:
        return node
    *_, kind, name = node["$ref"].split("/")
    return API["components"][kind][name]


def closed(schema):
    """The document lets an answer gain fields. Here, one that it does not name is a fault."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return closed(resolved(schema))
    inner = {key: closed(value) for key, value in schema.items()}
    return {"additionalProperties": False, **inner} if "properties" in schema else inner


def validate(value, schema):
    jsonschema.validate(value, closed(schema), jsonschema.Draft202012Validator)


def source(name):
    return (ROOT / "crates" / name).read_text()


def routes_in(text):
    for call in re.split(r"(?<!self)\.route\(", text)[1:]:
        depth, end = 1, 0
        while depth:
            depth += {"(": 1, ")": -1}.get(call[end], 0)
            end += 1
        path = re.search(r'"(.*?)"', call)[1]
        methods = re.findall(rf"\b({'|'.join(METHODS)})\(", call[:end])
        assert methods, f"no method is known for {path}"
        yield from ((method, path) for method in methods)


def routes_in_sources():
    """The demo's start page, in crates/net119, is no interface."""
    link = re.search(r'LINK_PATH: &str = "(.*?)"', source("registration/src/lib.rs"))[1] + "/{token}"
    servers = {"caller": "caller", "registration": "caller", "callee": "callee", "gateway": "gateway", "server": "private port"}
    for file in ROOT.glob("crates/*/src/**/*.rs"):
        crate, text = file.relative_to(ROOT).parts[1], file.read_text().split("#[cfg(test)]\nmod tests")[0]
        nested, outer = "", text
        if file.match("caller/src/web/mod.rs"):
            nested, outer = text.split(".nest(")
        elif file.match("caller/src/web/plain/*"):
            nested, outer = text, ""
        found = [(method, link + path.rstrip("/")) for method, path in routes_in(nested)]
        found += [(method, path.replace("{LINK_PATH}/{{token}}", link)) for method, path in routes_in(outer)]
        yield from ((servers[crate], method, path) for method, path in found if crate != "net119")


class Sources(unittest.TestCase):
    maxDiff = None

    def test_the_documented_routes_are_those_in_the_sources(self):
        documented = {
            (server["description"], method, path)
            for path, method, _ in operations()
            for server in API["paths"][path]["servers"]
        }
        self.assertEqual(set(routes_in_sources()), documented)

    def test_every_problem_and_kind_of_alarm_is_listed(self):
        schemas = API["components"]["schemas"]
        problems = re.findall(r'(?:StatusCode::\w+,\s*|code: )"(\w+)"', source("caller/src/web/problem.rs"))
        self.assertEqual(set(problems), set(schemas["Problem"]["properties"]["error"]["enum"]))
        kinds = re.findall(r'Self::\w+ =>[\s{]*\(\s*"(\w+)"', source("server/src/monitor/alarm.rs"))
        self.assertEqual(kinds, schemas["Status"]["properties"]["checks"]["items"]["properties"]["kind"]["enum"])

    def test_the_version_is_the_release(self):
        release = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]
        self.assertEqual(API["info"]["version"], release)


def example(tag, cseq):
    blocks = re.findall(r"```json\n(.*?)```", (ROOT / "docs/terminals.md").read_text(), re.DOTALL)
    return next(fields for its_tag, fields in map(json.loads, blocks) if (its_tag, fields.get("CSeq")) == (tag, cseq))


class Terminal:
    def __init__(self, url):
        self.socket = websocket.create_connection(url, timeout=PATIENCE, http_no_proxy=["localhost"])
        self.invite = None

    def next(self, tag, method):
        """Passes over anything else, and gives 200 to each request that needs no decision."""
        while True:
            its_tag, fields = json.loads(self.socket.recv())
            its_method = fields["CSeq"].split()[1]
            if its_tag == "request" and its_method not in ("INVITE", "ACK"):
                self.respond(fields, "200 OK")
            if (its_tag, its_method) == (tag, method):
                return fields

    def respond(self, request, status):
        repeated = {name: request[name] for name in ("CSeq", "To", "From", "Call-ID", "Via")}
        self.socket.send(json.dumps(["response", {**example("response", "1 INVITE"), **repeated, "Status": status}]))

    def ring(self):
        self.invite = self.next("request", "INVITE")
        self.respond(self.invite, "180 Ringing")

    def answer(self):
        self.respond(self.invite, "200 OK")
        self.next("request", "ACK")

    def ask(self, cseq):
        dialog = {"Call-ID": self.invite["Call-ID"], "To": self.invite["From"], "From": self.invite["To"]}
        self.socket.send(json.dumps(["request", {**example("request", cseq), **dialog}]))
        return self.next("response", cseq.split()[1])["Status"]


class Demo(unittest.TestCase):
    def setUp(self):
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        line = [COMMAND, "demo", "--dir", folder, "--free-ports", "--tiles", ""]
        demo = self.enterContext(subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        self.addCleanup(demo.kill)
        demo.stdout.readline()
        self.summary = json.loads((folder / "demo.json").read_text())
        self.link = self.summary["users"]["tokyo"]["url"]
        self.console = self.summary["centres"]["osaka"]["console"]
        self.json_answers = set()

    def ask(self, method, url, body=None, status=200, **headers):
        """Makes a request, and holds it and its answer against the document."""
        url = urllib.parse.urlsplit(url)
        path = next(path for path in API["paths"] if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", path), url.path))
        operation = API["paths"][path][method]
        if isinstance(body, dict):
            if status == 200 and body.get("locations") != ["nowhere"]:
                validate(body, operation["requestBody"]["content"][JSON]["schema"])
            body, headers = json.dumps(body), {"Content-Type": JSON, **headers}
        connection = http.client.HTTPConnection(url.netloc, timeout=PATIENCE)
        self.addCleanup(connection.close)
        connection.request(method.upper(), f"{url.path}?{url.query}".rstrip("?"), body, headers)
        response = connection.getresponse()
        answer, media_type = response.read(), response.getheader("Content-Type", "").split(";")[0]
        self.assertEqual(response.status, status, (method, path, answer[:200]))
        content = resolved(operation["responses"].get(str(status)) or operation["responses"]["default"]).get("content")
        if content:
            self.assertIn(media_type, content, (method, path))
        if media_type == JSON:
            answer = json.loads(answer)
            validate(answer, content[JSON]["schema"])
            self.json_answers.add((path, method, status))
        return answer

    def terminal(self, centre):
        terminal = Terminal(self.summary["centres"][centre]["terminal"])
        self.addCleanup(terminal.socket.shutdown)
        return terminal

    def test_real_answers_fit_the_document(self):
        self.before_a_call()
        self.a_call_with_a_transfer_and_a_callback()
        self.the_console()
        self.the_private_port()
        self.a_vehicle()
        documented = {
            (path, method, 200)
            for path, method, operation in operations()
            if JSON in resolved(operation["responses"].get("200", {})).get("content", {})
        }
        self.assertEqual(documented - self.json_answers, set(), "these JSON answers were never seen")

    def a_vehicle(self):
        vehicle, crash = self.summary["vehicle"], API["paths"]["/vehicle"]["post"]["requestBody"]["content"][JSON]["example"]
        token = f"Bearer {vehicle['token']}"
        self.assertEqual(self.ask("post", vehicle["url"], crash, Authorization=token)["ignored"], [])
        self.assertEqual(self.ask("post", vehicle["url"], {}, status=400, Authorization=token)["field"], "position")
        self.ask("get", vehicle["desk"])

    def before_a_call(self):
        link, caller = self.link, self.link.split("/u/")[0]
        for page in ("", "/plain", "/plain/fire", "/manifest.json", "/profile", "/leave"):
            self.ask("get", link + page)
        for page in ("/register", "/staff/login", "/offline.js", "/assets/common.css", "/languages/ja"):
            self.ask("get", caller + page)
        self.ask("get", f"{caller}/staff", status=303)
        self.ask("post", f"{caller}/staff/new", status=403)
        self.ask("get", f"{caller}/u/unknown/events", status=404)
        self.ask("get", f"{link}/events?after=x", status=400)
        self.ask("post", f"{link}/messages", {"id": "1", "body": "too early"}, status=409)
        self.assertEqual(self.ask("get", f"{link}/events")["state"], "idle")
        self.assertIn("warnings", self.ask("post", f"{link}/call", {"mode": "training", "locations": ["nowhere"]}))
        self.assertEqual(self.ask("delete", f"{link}/call")["state"], "ended")
        self.ask("post", f"{link}/call", {"centre": "osaka"}, status=400)

    def a_call_with_a_transfer_and_a_callback(self):
        link, osaka, sakai = self.link, self.terminal("osaka"), self.terminal("sakai")
        position = {"provider": "gps", **IN_OSAKA, "accuracy": 12}
        self.ask("post", f"{link}/call", {"service": "ambulance", "again": True, "memo": "2階", "locations": [position, {"provider": "map", **IN_OSAKA}]})
        osaka.ring()
        self.assertEqual(set(osaka.invite), set(example("request", "1 INVITE")))
        osaka.answer()
        self.ask("delete", f"{link}/call", status=409)

        self.assertEqual(osaka.ask("1 MESSAGE"), "200 OK")
        said = self.ask("post", f"{link}/messages", {"id": "1", "body": "はい"})
        self.assertEqual(set(osaka.next("request", "MESSAGE")), set(example("request", "2 MESSAGE")))
        self.assertTrue(self.ask("get", f"{link}/events?after={said['seq']}")["events"])
        self.ask("post", f"{link}/messages", {"id": "2", "body": "x" * 70_000}, status=413)
        self.ask("post", f"{link}/photos", b"no photo", status=415)
        self.ask("post", f"{link}/photos?id=3", PHOTO)
        copy = urllib.parse.urlsplit(osaka.next("request", "MESSAGE")["Body"]).path
        self.assertEqual(self.ask("get", self.console.split("/t/")[0] + copy), PHOTO)
        self.ask("post", f"{link}/location", {**position, "latitude": 34.68})

        phone = websocket.create_connection(f"ws{link[4:]}/ws", timeout=PATIENCE, http_no_proxy=["localhost"])
        self.addCleanup(phone.shutdown)
        call = json.loads(phone.recv())
        validate(call, API["components"]["schemas"]["Call"])
        self.assertEqual({event["type"] for event in call["events"]}, {"state", "message", "photo", "delivery", "reached"})

        self.assertEqual(osaka.ask("2 REFER"), "202 Accepted")
        sakai.ring()
        self.assertEqual(sakai.invite["Referred-By"], "osaka")
        sakai.answer()
        while osaka.next("request", "NOTIFY")["Body"] != "200 OK":
            pass
        self.assertEqual([osaka.ask("3 BYE"), sakai.ask("3 BYE"), osaka.ask("1 CALLBACK")], ["200 OK"] * 3)
        self.ask("get", f"{link}/events")

    def the_console(self):
        console = self.console
        self.ask("get", console)
        self.ask("get", console + "x", status=403)
        self.ask("get", f"{console}/ws", status=400)
        self.assertEqual(len(self.ask("post", f"{console}/history", {"words": "はい"})["calls"]), 1)
        phrases = self.ask("get", f"{console}/phrases")
        self.ask("put", f"{console}/phrases", phrases)
        self.ask("put", f"{console}/phrases", phrases, status=409)
        self.assertTrue(self.ask("get", f"{console}/outline"))
        self.assertEqual(self.ask("post", f"{console}/place", IN_OSAKA)["area"], "osaka")
        self.ask("get", f"{console}/tiles/1/1/1", status=404)

    def the_private_port(self):
        origin = self.summary["centres"]["osaka"]["status"]
        for page in ("/", "/healthz", "/readyz", "/metrics"):
            self.ask("get", origin + page)
        self.assertTrue(self.ask("get", f"{origin}/status")["checks"])


if __name__ == "__main__":
    unittest.main()

"""SIPp as a carrier, against the demo's gateway. Usage: test_sipp.py PATH-TO-NET119"""

import json
import pathlib
import socket
import string
import subprocess
import sys
import tempfile
import time
import unittest

import websocket

import sipp_flows as flow

COMMAND = sys.argv.pop(1)
PATIENCE = 30
DATE = "2026-01-19T09:00:00+0900"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until_bound(port):
    deadline = time.monotonic() + PATIENCE
    while f"0100007F:{port:04X} " not in pathlib.Path("/proc/net/udp").read_text():
        assert time.monotonic() < deadline, f"nothing listens on {port}"
        time.sleep(0.02)


class Terminal:
    """One that takes voice."""

    def __init__(self, url):
        self.socket, self.invite, self.requests = websocket.create_connection(url, PATIENCE, http_no_proxy=["localhost"]), None, 0
        self.socket.send(json.dumps(["voice", {"ready": True}]))

    def next(self, kind):
        """Such as `BYE` or `200 BYE`. Every request on the way gets its response."""
        while True:
            tag, fields = json.loads(self.socket.recv())
            method = fields["CSeq"].split()[1]
            if tag == "request" and method != "ACK":
                self.respond(fields, "180 Ringing" if method == "INVITE" else "200 OK")
            if f"{fields.get('Status', '')[:3]} {method}".strip() == kind:
                return fields

    def respond(self, request, status):
        copied = {name: request[name] for name in ["CSeq", "To", "From", "Call-ID", "Via"]}
        self.socket.send(json.dumps(["response", {**copied, "Status": status, "Date": DATE}]))

    def answer(self):
        self.invite = self.next("INVITE")
        self.respond(self.invite, "200 OK")
        self.next("ACK")
        return self.invite["X-Telephone"]

    def request(self, method, **payload):
        self.requests += 1
        headers = {"To": self.invite["From"], "From": self.invite["To"], "Call-ID": self.invite["Call-ID"], "Date": DATE, "Via": []}
        self.socket.send(json.dumps(["request", {"CSeq": f"{self.requests} {method}", **headers, **payload}]))


class Sipp(unittest.TestCase):
    def start(self, line, **options):
        process = self.enterContext(subprocess.Popen(line, cwd=self.folder, stdin=subprocess.DEVNULL, **options))
        self.addCleanup(process.terminate)
        return process

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        line = [COMMAND, "demo", "--free-ports", "--tiles", "", "--dir", self.folder]
        self.start(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL).stdout.readline()
        summary = json.loads((self.folder / "demo.json").read_text())
        self.sip, self.port = summary["sip"], free_port()
        self.osaka, self.terminal = self.sip["numbers"]["osaka"], Terminal(summary["centres"]["osaka"]["terminal"])
        self.addCleanup(self.terminal.socket.shutdown)

    def play(self, *steps, transport="u1", port=None, to=None):
        """Gives a function that waits for the flow to succeed."""
        port = port or self.port
        path = self.folder / f"{port}.xml"
        path.write_text(flow.scenario(steps))
        places = ["-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1", "-bind_local", "-p", str(port), to or self.sip["address"]]
        limits = ["-m", "1", "-timeout", str(PATIENCE), "-timeout_error", "-nostdin"]
        sipp = self.start(["sipp", "-sf", path, "-t", transport, *limits, *places], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        if steps[0].startswith("<recv"):
            wait_until_bound(port)

        def succeed():
            complaints = sipp.communicate()[1].decode(errors="replace")
            self.assertEqual(sipp.returncode, 0, complaints)

        return succeed

    def call(self, *steps, **options):
        """A call that the centre answers and the caller ends. Gives what the terminal was told of them."""
        done = self.play(*steps, *flow.hang_up(), **options)
        telephone = self.terminal.answer()
        self.terminal.next("BYE")
        done()
        return telephone

    def test_each_service_over_udp_and_tcp_with_prack_update_and_bye(self):
        for sought, transport in [("fire", "u1"), ("fire", "t1"), ("ambulance", "u1"), ("police", "t1"), ("marine", "u1"), ("any", "u1")]:
            urn = f"urn:service:sos.{sought}".removesuffix(".any")
            told = self.call(flow.invite(self.osaka, urn), *flow.answered(), *flow.refresh(), transport=transport, port=free_port())
            self.assertEqual((told["sought"], told["number"]), (sought, flow.CALLER))

    def test_the_centre_hangs_up_directly_over_tcp_and_through_kamailio(self):
        proxy = free_port()
        config = string.Template((pathlib.Path(__file__).parent / "kamailio.cfg").read_text())
        (self.folder / "kamailio.cfg").write_text(config.safe_substitute(PROXY=f"127.0.0.1:{proxy}", GATEWAY=self.sip["address"]))
        line = ["/usr/sbin/kamailio", "-DD", "-f", self.folder / "kamailio.cfg", "-Y", self.folder]
        self.start(line, stdout=subprocess.DEVNULL)
        wait_until_bound(proxy)
        for way in [{"transport": "t1"}, {"to": f"127.0.0.1:{proxy}"}]:
            steps = [flow.invite(self.osaka), *flow.answered(), *flow.refresh(), *flow.be_hung_up_on()]
            done = self.play(*steps, port=free_port(), **way)
            self.terminal.answer()
            # SIPp takes no BYE before its own steps are done.
            time.sleep(1)
            self.terminal.request("BYE")
            done()

    def test_cancel_while_it_rings(self):
        done = self.play(flow.invite(self.osaka), *flow.rung(), flow.first("CANCEL", flow.FIRE), flow.expect(200), *flow.refused(487))
        self.terminal.next("CANCEL")
        done()

    def test_refusals_with_400_404_480_and_488(self):
        dialled = f"sip:{self.osaka}@west.example;user=phone"
        self.play(flow.invite(self.osaka, dialled), *flow.refused(404, "Reason: Q.850;cause=1", uri=dialled))()
        self.play(flow.invite(self.osaka, codec=8), *flow.refused(488))()
        self.play(flow.invite(self.osaka, sender="Subject: nobody"), flow.expect(400, "From is missing"))()
        self.play(flow.invite(self.sip["numbers"]["sakai"]), flow.expect(100), *flow.refused(480))()

    def test_callback_to_the_caller(self):
        self.call(flow.invite(self.osaka), *flow.answered())
        called = flow.be_called(f"^INVITE sip:.{flow.CALLER[1:]}", "Priority: psap-callback", 'Identity: .119. .tel:.81600000119')
        done = self.play(*called, *flow.be_hung_up_on())
        self.terminal.request("CALLBACK")
        self.assertIsNotNone(self.terminal.answer()["callback-of"])
        while self.terminal.next("NOTIFY")["Body"] != "200 OK":
            pass
        self.terminal.request("BYE")
        done()

    def test_transfer_to_another_network(self):
        details = "User-to-User: 04" + f"tel={flow.CALLER}".encode().hex()
        called = flow.be_called(f"^INVITE {flow.FIRE}", "Route: .sip:.81780000119@distant.example;user=phone;lr", details)
        distant = self.play(*called, '<pause milliseconds="500"/>', *flow.be_hung_up_on(), port=int(self.sip["distant"].split(":")[1]))
        caller = self.play(flow.invite(self.osaka), *flow.answered(), '<pause milliseconds="3000"/>', *flow.hang_up())
        self.terminal.answer()
        self.terminal.request("REFER", **{"Refer-To": "kobe"})
        while self.terminal.next("NOTIFY")["Body"] != "200 OK":
            pass
        self.terminal.request("BYE")
        caller()
        distant()

    def test_403_to_an_emergency_register_and_then_the_anonymous_call(self):
        register = flow.first("REGISTER", "sip:carrier.example", "Contact: <sip:[local_ip];sos>")
        nobody = 'f: "Anonymous" <sip:Anonymous@Anonymous.invalid>;tag=[pid]'
        call = flow.invite("", "urn:service:sos", "m: <sip:440000000000001@[local_ip]:[local_port]>", number=2, sender=nobody)
        told = self.call(register, flow.expect(403, "anonymous-emergencycall"), call, *flow.answered(2))
        self.assertEqual((told["standing"], told["imsi"], told["can-call-back"]), ("anonymous", "440000000000001", False))

    def test_380_to_184_and_186_and_then_the_emergency_call(self):
        for digits, number in [("184119", None), ("186119", flow.CALLER)]:
            dialled, urn = f"tel:{digits}", f"urn:service:sos.country-specific.JP.{digits}"
            redirected = flow.refused(380, urn, "alternative-service", uri=dialled)
            told = self.call(flow.invite("", dialled), *redirected, flow.invite("", urn, number=2), *flow.answered(2))
            self.assertEqual(told["number"], number)


unittest.main()

"""stomp.py, a standard client, against the inbox. Usage: test_stomp_py.py PATH-TO-NET119"""

import itertools
import json
import pathlib
import queue
import subprocess
import sys
import tempfile
import time
import unittest

import stomp

COMMAND = sys.argv.pop(1)
PATIENCE = 30


class Frames(stomp.ConnectionListener):
    def __init__(self):
        self.arrived = queue.Queue()

    def on_receipt(self, frame):
        self.arrived.put(frame)

    on_error = on_receipt


class StompPy(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        line = [COMMAND, "demo", "--free-ports", "--guest", "--tiles", "", "--dir", self.folder]
        demo = self.enterContext(subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        self.addCleanup(demo.kill)
        demo.stdout.readline()
        self.summary = json.loads((self.folder / "demo.json").read_text())

    def connect(self, has_length):
        door = self.summary["centres"]["osaka"]["stomp"]
        host, port = door["address"].split(":")
        address = [(host, int(port))]
        client = stomp.Connection12(address, vhost=door["host"], auto_content_length=has_length, heartbeats=(5000, 5000))
        # Without `ca_certs`, since stomp.py would look for the IP address in the certificate.
        client.set_ssl(for_hosts=address)
        frames = Frames()
        client.set_listener("test", frames)
        client.connect(wait=True)
        # The demo's end closes it. Closing it here would race with stomp.py's reading thread.
        return client, frames.arrived

    def has_reached_the_callee(self, text):
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if any(text in log.read_text(errors="replace") for log in (self.folder / "west/callee/log").iterdir()):
                return True
            time.sleep(0.05)
        return False

    def test_send_arrives_with_or_without_content_length_and_receipt(self):
        for has_length, has_receipt in itertools.product([True, False], repeat=2):
            client, frames = self.connect(has_length)
            mark = f"見本-{has_length}-{has_receipt}"
            via = [{"host": "guest.localhost", "destination": "/queue/kyoto.caller", "organization": "guest"}]
            parties = {"From": "net119:u1@kyoto.caller", "To": "net119:fire@osaka.callee", "Call-ID": "none"}
            bye = {"CSeq": "2 BYE", **parties, "Date": "2026-01-19T09:00:00+0900", "Via": via, "X-Mark": mark}
            body = json.dumps(["request", bye], ensure_ascii=False).encode()
            headers = {"receipt": "r1"} if has_receipt else {}
            client.send("/queue/osaka.callee", body, content_type="application/json", headers=headers)
            if has_receipt:
                frame = frames.get(timeout=PATIENCE)
                self.assertEqual((frame.cmd, frame.headers["receipt-id"]), ("RECEIPT", "r1"))
            self.assertTrue(self.has_reached_the_callee(mark), mark)

    def test_subscribe_gets_an_error_that_names_it(self):
        client, frames = self.connect(True)
        client.subscribe("/queue/osaka.callee", id="1")
        frame = frames.get(timeout=PATIENCE)
        self.assertEqual(frame.cmd, "ERROR")
        self.assertIn("SUBSCRIBE", frame.headers["message"])


if __name__ == "__main__":
    unittest.main()

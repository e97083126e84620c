"""deploy/nftables.conf in the kernel, between two network namespaces. `run` starts it in a new one."""

import os
import pathlib
import re
import socket
import subprocess
import sys
import unittest

FILE = pathlib.Path(__file__).resolve().parents[2] / "deploy/nftables.conf"
FILLED_IN = FILE.read_text().replace("#define", "define")
HOST, SECOND_HOST, HOST_IPV6 = "192.0.2.1", "192.0.2.2", "2001:db8::1"
ADMINISTRATOR, PROVIDER, TERMINAL = "192.0.2.10", "198.51.100.7", "203.0.113.5"
STRANGER, STRANGER_IPV6 = "203.0.113.99", "2001:db8::99"
PORTS = (22, 80, 443, 8443, 9120, 61614, 61615)

# Runs outside, and prints the ports that take a connection. They are tried at once, as a drop takes time.
KNOCK = """
import concurrent.futures, socket, sys
source, host, *ports = sys.argv[1:]
def knock(port):
    try:
        socket.create_connection((host, int(port)), 1.5, (source, 0)).close()
        return port
    except TimeoutError:
        return ""
print(*concurrent.futures.ThreadPoolExecutor(len(ports)).map(knock, ports))
"""


def run(*line, text=None):
    return subprocess.run(line, input=text, text=True, check=True, stdout=subprocess.PIPE).stdout


def load(**defines):
    text = FILLED_IN
    for name, value in defines.items():
        text = re.sub(rf"(?m)^define {name} = .*", f"define {name} = {value}", text)
    run("nft", "-f", "-", text=text)


class Firewall(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        # Started by hand on a real host, it would replace that host's firewall.
        assert os.environ.get("IN_OWN_NETWORK"), "start this through tests/deploy/run"
        holder = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; read _"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        cls.enterClassContext(holder).stdout.readline()
        cls.outside = ("nsenter", f"--net=/proc/{holder.pid}/ns/net")
        run("ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", str(holder.pid))
        for where, addresses, ipv6 in (
            ((), (HOST, SECOND_HOST), HOST_IPV6),
            (cls.outside, (ADMINISTRATOR, PROVIDER, TERMINAL, STRANGER), STRANGER_IPV6),
        ):
            steps = [f"address add {address} dev wire" for address in addresses]
            steps += [f"address add {ipv6}/64 dev wire nodad", "link set lo up", "link set wire up", "route add default dev wire"]
            run(*where, "ip", "-batch", "-", text="\n".join(steps) + "\n")
        for port in PORTS:
            cls.enterClassContext(socket.create_server(("::", port), family=socket.AF_INET6, dualstack_ipv6=True))

    def setUp(self):
        run("nft", "flush", "ruleset")

    def assert_open(self, expected):
        """`expected` gives the open ports for each pair of a source and a host."""
        knocks = {
            pair: subprocess.Popen([*self.outside, sys.executable, "-c", KNOCK, *pair, *map(str, PORTS)], stdout=subprocess.PIPE)
            for pair in expected
        }
        found = {pair: set(map(int, knock.communicate()[0].split())) for pair, knock in knocks.items()}
        self.assertEqual([knock.returncode for knock in knocks.values()], [0] * len(knocks))
        self.assertEqual(found, expected)

    def test_it_is_refused_until_it_is_filled_in_and_closes_nothing_meanwhile(self):
        refusal = subprocess.run(["nft", "-f", FILE], text=True, capture_output=True)
        self.assertNotEqual(refusal.returncode, 0)
        self.assertIn("ADMINISTRATORS", refusal.stderr)
        self.assert_open({(STRANGER, HOST): set(PORTS)})
        run("nft", "-c", "-f", "-", text=FILLED_IN)

    def test_each_source_reaches_only_its_own_port_and_443(self):
        load()
        self.assert_open({
            (STRANGER, HOST): {443},
            (STRANGER_IPV6, HOST_IPV6): {443},
            (ADMINISTRATOR, HOST): {22, 443},
            (PROVIDER, HOST): {443, 61614},
            (TERMINAL, HOST): {443, 8443},
        })

    def test_a_callee_on_its_own_address_gives_443_to_terminals_only(self):
        load(CALLEE_ADDRESS=SECOND_HOST, CALLEE_PORT=443, ADMINISTRATORS_IPV6=STRANGER_IPV6)
        self.assert_open({
            (STRANGER, HOST): {443},
            (STRANGER, SECOND_HOST): set(),
            (TERMINAL, SECOND_HOST): {443},
            (STRANGER_IPV6, HOST_IPV6): {22, 443},
        })

    def test_the_host_reaches_itself_and_hears_answers(self):
        load()
        socket.create_connection(("127.0.0.1", 61615), 5).close()
        socket.create_connection((HOST, 61614), 5).close()
        # Nothing listens out there, and the refusal is an answer that came in.
        self.assertRaises(ConnectionRefusedError, socket.create_connection, (STRANGER, 587), 5)

    def test_loading_twice_doubles_nothing_and_spares_other_tables(self):
        run("nft", "add", "table", "inet", "other")
        load()
        once = run("nft", "--stateless", "list", "ruleset")
        load()
        self.assertEqual(run("nft", "--stateless", "list", "ruleset"), once)
        self.assertIn("table inet other", once)


if __name__ == "__main__":
    unittest.main()

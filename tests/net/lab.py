"""A private network of hosts on one switch, for running the program as its users do.

Importing this module moves the process into a network namespace that has only a loopback interface, and
into a user namespace too unless it is root. Nothing that a test sends can leave the machine.

    class Delivery(lab.TestCase):
        def test_one_file(self):
            sender, receiver = self.network(2)
            receiver.lose(incoming=0.05)
            source, out = self.folder("source", {"a": b"hello"}), self.folder("out")
            receiving = receiver.start("receive", out).ready()
            sender.run("send", f"{source}/", "--expect", 1)
            receiving.wait()
            self.assert_same_tree(source, out)
"""
from __future__ import annotations

import contextlib
import ctypes
import hashlib
import json
import os
import random
import re
import shutil
import signal
import socket
import stat
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import NamedTuple

from capture import Capture
from process import TIMEOUT_S, Process, wait_until

GROUP, GROUP6, PORT = "224.0.0.108", "ff02::6c", 7542
BROADCAST = "10.77.255.255"

_CLONE_NEWUSER, _CLONE_NEWNET = 0x10000000, 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)

_NOTICES = (Path(__file__).parents[2] / "docs/json.md").read_text().split("### Notices")[1].split("\n## ")[0]

long_test = unittest.skipUnless(os.environ.get("SARACAST_LONG_TESTS"), "a long test: run.py --long")


def program() -> str:
    """The program under test: $SARACAST, or the release build."""
    path = Path(os.environ.get("SARACAST") or Path(__file__).parents[2] / "build/saracast")
    if not path.is_file():
        raise FileNotFoundError(f"{path} is missing: build it, or set SARACAST to the program")
    return str(path.resolve())


def noise(size: int, seed=0) -> bytes:
    """Bytes that don't compress, the same for the same arguments."""
    return random.Random(f"{size} {seed}").randbytes(size)


def describe_tree(root: Path, attributes: bool = True) -> dict[str, tuple]:
    """Each name below `root` with its kind and content, and with its mode and mtime if `attributes`."""
    tree = {}
    for folder, folders, files in os.walk(root):
        if Path(folder) == Path(root) and ".saracast" in folders:
            folders.remove(".saracast")
        for path in (Path(folder, name) for name in folders + files):
            status = path.lstat()
            if path.is_symlink():
                entry = ("link", os.readlink(path))
            elif path.is_dir():
                entry = ("folder",)
            else:
                with path.open("rb") as file:
                    entry = ("file", status.st_size, hashlib.file_digest(file, "sha256").hexdigest())
            if attributes:
                entry += (oct(stat.S_IMODE(status.st_mode)), status.st_mtime_ns)
            tree[str(path.relative_to(root))] = entry
    return tree


def _call(result: int, what: str):
    if result != 0:
        raise OSError(ctypes.get_errno(), f"{what}: {os.strerror(ctypes.get_errno())}")


def _isolate():
    uid, gid = os.geteuid(), os.getegid()
    if uid != 0 or _libc.unshare(_CLONE_NEWNET) != 0:
        _call(_libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNET), "these tests need root or user namespaces")
        for name, text in (("setgroups", "deny"), ("uid_map", f"0 {uid} 1"), ("gid_map", f"0 {gid} 1")):
            Path("/proc/self", name).write_text(text)
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)


class Namespace:
    def __init__(self):
        with self._coming_back():
            _call(_libc.unshare(_CLONE_NEWNET), "unshare")
            self.descriptor = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        self.path = f"/proc/{os.getpid()}/fd/{self.descriptor}"

    @staticmethod
    @contextlib.contextmanager
    def _coming_back():
        with open("/proc/thread-self/ns/net", "rb") as home:
            try:
                yield
            finally:
                _call(_libc.setns(home.fileno(), _CLONE_NEWNET), "setns")

    @contextlib.contextmanager
    def inside(self):
        """Sockets opened and processes started in this block belong to the namespace."""
        with self._coming_back():
            _call(_libc.setns(self.descriptor, _CLONE_NEWNET), "setns")
            yield

    def tool(self, *argv, stdin: str = "") -> str:
        """Runs a set-up command such as ip, tc or nft, and returns what it prints."""
        with self.inside():
            done = subprocess.run([str(word) for word in argv], input=stdin, capture_output=True, text=True,
                                  timeout=TIMEOUT_S)
        if done.returncode != 0:
            raise RuntimeError(f"{argv} failed: {done.stderr}")
        return done.stdout

    def ip(self, *commands: str):
        self.tool("ip", "-batch", "-", stdin="\n".join(commands))

    def sysctl(self, name: str, value):
        with self.inside():
            Path("/proc/sys", name.replace(".", "/")).write_text(str(value))


class Traffic(NamedTuple):
    packets: int
    bytes: int


class Host(Namespace):
    """A machine with one interface, eth0, and no route beyond it."""

    def __init__(self, network: Network, index: int):
        super().__init__()
        self.network, self.index, self.name, self.port = network, index, f"host{index}", f"port{index}"
        self.address = f"10.77.{index // 250}.{index % 250 + 1}"
        self.address6, self.link_local = f"fd77::{index + 1:x}", f"fe80::{index + 1:x}"
        self.home = network.folder / self.name
        self.home.mkdir()

    def plug_in(self):
        """Makes eth0, anew if it has been deleted."""
        # With distinct indexes at its two ends, the kernel reports a cable's carrier at once.
        self.network.switch.ip(
            f"link add {self.port} index {1000 + self.index} up master switch type veth"
            f" peer name eth0 address 02:77:00:00:{self.index.to_bytes(2, 'big').hex(':')} netns {self.path}")
        self.ip("link set lo up", "link set eth0 addrgenmode none", f"address add {self.address}/16 broadcast + dev eth0")
        if not self.network.offload:
            self.tool("ethtool", "-K", "eth0", "tx-udp-segmentation", "off")
        self.set_link(True)
        wait_until(lambda: "state forwarding" in self.network.switch.tool("bridge", "link", "show", "dev", self.port),
                   "the switch")

    def set_link(self, up: bool):
        """Switches eth0 off or on at the host, which costs it its IPv6 addresses meanwhile."""
        addresses = [f"address replace {each}/64 dev eth0 nodad" for each in (self.address6, self.link_local)]
        self.ip(*(["link set eth0 up", *addresses] if up else ["link set eth0 down"]))

    def set_cable(self, plugged: bool):
        """Takes the carrier away, or gives it back."""
        self.network.switch.ip(f"link set {self.port} {'up' if plugged else 'down'}")

    def lose(self, incoming: float = 0, outgoing: float = 0):
        """From now on the switch drops these shares of the host's UDP packets: outgoing=1 is a one-way link."""
        rules = []
        for chain, share in ((f"to_{self.port}", incoming), (f"from_{self.port}", outgoing)):
            rules.append(f"flush chain bridge lab {chain}")
            if share:
                chance = f"numgen random mod 100000 < {round(share * 100000)}" if share < 1 else ""
                rules.append(f"add rule bridge lab {chain} {chance} drop")
        self.network.switch.tool("nft", "-f", "-", stdin="\n".join(rules))

    def limit(self, mbit: float, outgoing: bool = False, queue_ms: int = 20):
        """Slows the link towards the host, or the host's own interface if `outgoing`."""
        place, device = (self, "eth0") if outgoing else (self.network.switch, self.port)
        place.tool("tc", "qdisc", "replace", "dev", device, "root", "tbf", "rate", f"{mbit}mbit",
                   "burst", max(4000, int(mbit * 250)), "latency", f"{queue_ms}ms")

    def sent(self) -> Traffic:
        """The UDP packets that the host has sent, and their IP bytes, before any loss."""
        listing = self.network.switch.tool("nft", "-j", "list", "counter", "bridge", "lab", self.port)
        counter = json.loads(listing)["nftables"][-1]["counter"]
        return Traffic(counter["packets"], counter["bytes"])

    def capture(self) -> Capture:
        """Records the UDP packets that eth0 sends and receives from now on."""
        with self.inside():
            return self.network.resources.enter_context(Capture("eth0"))

    def udp_socket(self, port: int = 0, group: str | None = None, v6: bool = False) -> socket.socket:
        """A socket for playing a peer by hand, that multicasts through eth0 and has joined `group`."""
        with self.inside():
            udp = self.network.resources.enter_context(
                socket.socket(socket.AF_INET6 if v6 else socket.AF_INET, socket.SOCK_DGRAM))
            index = socket.if_nametoindex("eth0").to_bytes(4, "little")
        udp.settimeout(TIMEOUT_S)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        udp.bind(("", port))
        if v6:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_IF, index)
        else:
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, bytes(8) + index)
        if group and v6:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, socket.inet_pton(udp.family, group) + index)
        elif group:
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(group) + bytes(4) + index)
        return udp

    def spawn(self, *argv, **options) -> Process:
        """Starts any command. `env` adds to the environment, and other options go to Popen."""
        process = Process(self, argv, **options)
        self.network.processes.append(process)
        return process

    def start(self, *arguments, events: bool = True, **options) -> Process:
        """Starts saracast, with --json if `events`, and with a state folder that is this host's own."""
        return self.spawn(program(), *arguments, *(["--json"] if events else []), **options)

    def run(self, *arguments, status: int | None = 0, timeout: float = TIMEOUT_S, **options) -> Process:
        return self.start(*arguments, **options).wait(status, timeout)


class Network:
    """Hosts on a switch that floods multicast. With `offload`, trains of packets cross it in one piece: that is
    fast, but they are then lost, counted and captured as one."""

    def __init__(self, hosts: int, offload: bool = False):
        self.offload = offload
        self.processes: list[Process] = []
        self.resources = contextlib.ExitStack()
        self.folder = Path(self.resources.enter_context(tempfile.TemporaryDirectory(prefix="saracast-lab-")))
        self.switch = Namespace()
        self.hosts = [Host(self, index) for index in range(hosts)]
        for namespace in (self.switch, *self.hosts):
            self.resources.callback(os.close, namespace.descriptor)
        self._build_switch()
        for host in self.hosts:
            host.plug_in()

    def _build_switch(self):
        self.switch.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        for table in ("iptables", "ip6tables"):
            with contextlib.suppress(OSError):
                self.switch.sysctl(f"net.bridge.bridge-nf-call-{table}", 0)
        self.switch.ip("link add switch up type bridge mcast_snooping 0")
        ports = [host.port for host in self.hosts]
        udp = "meta l4proto { udp, udplite }"

        def each(form):
            return ", ".join(f"{port} : {form.format(port)}" for port in ports)
        per_port = "\n".join(f"counter {port} {{}}\nchain from_{port} {{}}\nchain to_{port} {{}}" for port in ports)
        self.switch.tool("nft", "-f", "-", stdin=f"""table bridge lab {{
            {per_port}
            chain entering {{
                type filter hook prerouting priority 0
                {udp} counter name iifname map {{ {each("{}")} }} iifname vmap {{ {each("jump from_{}")} }}
            }}
            chain leaving {{
                type filter hook forward priority 0
                {udp} oifname vmap {{ {each("jump to_{}")} }}
            }}
        }}""")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """Kills what still runs, and fails if anything crashed, a sanitizer spoke, or a notice is not in the manual."""
        with self.resources:
            for process in self.processes:
                process.kill()
            for process in self.processes:
                crashed = -process.popen.returncode in (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS)
                assert not (crashed or "Sanitizer" in process.stderr or ": runtime error:" in process.stderr), str(process)
                for code in re.findall(r'"event":"notice".*?"code":"(.*?)"', process.stdout):
                    assert f"`{code}`" in _NOTICES, f"docs/json.md lacks the notice {code}"


class TestCase(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="saracast-test-")))

    def network(self, hosts: int, **options) -> list[Host]:
        return self.enterContext(Network(hosts, **options)).hosts

    def folder(self, name: str, files: dict[str, bytes] | None = None) -> Path:
        """Makes a folder under self.root, or adds to it, with these files in it."""
        folder = self.root / name
        folder.mkdir(parents=True, exist_ok=True)
        for file, content in (files or {}).items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content)
        return folder

    def receive(self, host: Host, *flags) -> Process:
        """Starts a receiver that is named after its host, in self.folder(host.name), and waits until it listens."""
        return host.start("receive", self.folder(host.name), "--name", host.name, *flags).ready()

    def deliver(self, source: Path, hosts: list[Host], *flags, send=(), receive=(), timeout=TIMEOUT_S) -> list[Process]:
        """Sends what is in `source` from the first host to the rest, and checks that all succeed with exact copies.
        Both ends get `flags`. Returns the processes, in the order of the hosts."""
        receivers = [self.receive(host, *flags, *receive) for host in hosts[1:]]
        expect = [] if "--one-way" in flags else ["--expect", len(receivers)]
        sender = hosts[0].run("send", f"{source}/", *flags, *expect, *send, timeout=timeout)
        for receiver in receivers:
            receiver.wait()
        self.assert_same_tree(source, *(self.folder(host.name) for host in hosts[1:]))
        return [sender, *receivers]

    def assert_same_tree(self, source: Path, *copies: Path, attributes: bool = True):
        expected = describe_tree(source, attributes)
        for copy in copies:
            found = describe_tree(copy, attributes)
            wrong = [f"{name!r}: {found.get(name)} instead of {expected.get(name)}"
                     for name in sorted(expected.keys() | found.keys()) if found.get(name) != expected.get(name)]
            self.assertFalse(wrong[:10], f"{copy} differs from {source} in {len(wrong)} names")


def needs(tool: str):
    return unittest.skipUnless(shutil.which(tool), f"needs {tool}")


_isolate()

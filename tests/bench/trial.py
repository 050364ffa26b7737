"""One transfer by one tool: set up, timed and verified."""
from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import lab

MIB = 1 << 20
_BUFFER_BYTES = 4 * MIB


@contextlib.contextmanager
def content(files: int, file_bytes: int, per_folder: int = 0):
    """A temporary folder of random files."""
    with tempfile.TemporaryDirectory(prefix="saracast-bench-") as name:
        for n in range(files):
            folder = Path(name, f"d{n // per_folder:04}" if per_folder else "")
            folder.mkdir(exist_ok=True)
            with (folder / f"f{n:07}.bin").open("wb") as file:
                for done in range(0, file_bytes, MIB):
                    file.write(os.urandom(min(MIB, file_bytes - done)))
        yield Path(name)


def verify(source: Path, copy: Path):
    same = subprocess.run(["diff", "-rq", "-x", ".saracast", source, copy], capture_output=True, text=True)
    assert same.returncode == 0, f"a wrong copy: {same.stdout[:200]}"


@dataclass(frozen=True)
class Scenario:
    receivers: int
    files: int = 1
    file_bytes: int = 32 * MIB
    loss: float = 0
    # The rate that the sender is given, and that of the receivers' ports. Zero: none.
    rate_mbit: int = 0
    port_mbit: int = 0
    offload: bool = False
    one_way: bool = False

    @property
    def content_bytes(self) -> int:
        return self.files * self.file_bytes


class Saracast:
    name = "saracast"

    def __init__(self, scenario: Scenario, sender: lab.Host):
        self.scenario, self.sender = scenario, sender
        self.send_flags = ["--one-way", "--redundancy", "23%"] if scenario.one_way else ["--expect", scenario.receivers]
        self.send_flags += ["--rate", f"{scenario.rate_mbit}M"] if scenario.rate_mbit else []
        self.receive_flags = ["--one-way"] if scenario.one_way else []

    def receive(self, host: lab.Host, out: Path) -> lab.Process:
        return host.start("receive", out, "--name", host.name, *self.receive_flags, events=False)

    def send(self, source: Path) -> lab.Process:
        return self.sender.start("send", f"{source}/", *self.send_flags, events=False)


class SealedSaracast(Saracast):
    name = "saracast --sign --key"

    def __init__(self, scenario: Scenario, sender: lab.Host):
        super().__init__(scenario, sender)
        sign, group = sender.home / "sign", sender.home / "group"
        sender.run("keygen", "sign", sign)
        sender.run("keygen", "group", group)
        self.send_flags += ["--sign", sign, "--key", group]
        self.receive_flags += ["--trust", f"{sign}.pub", "--key", group]


@dataclass
class Uftp:
    scenario: Scenario
    sender: lab.Host
    name = "uftp"
    _FLAGS = ("-I", "eth0", "-B", _BUFFER_BYTES, "-x", 1)

    def receive(self, host: lab.Host, out: Path) -> lab.Process:
        return host.spawn("uftpd", *self._FLAGS, "-d", "-U", hex(host.index), "-D", out)

    def send(self, source: Path) -> lab.Process:
        scenario = self.scenario
        # Unlimited, it overruns more than one receiver and gets slower.
        unhindered_kbit = -1 if scenario.receivers == 1 else 1_600_000
        pace = ("-C", "tfmcc") if scenario.port_mbit else ("-R", 1000 * scenario.rate_mbit or unhindered_kbit)
        expected = ",".join(hex(n + 1) for n in range(scenario.receivers))
        # Full packets, and a short first guess at the round trip, which all its waits are multiples of.
        return self.sender.spawn("uftp", *self._FLAGS, *pace, "-H", expected, "-b", 1420, "-r", "0.01:0.005:1",
                                 *sorted(source.iterdir()))


@dataclass
class Udpcast:
    """It carries a single stream, so many files go through tar."""
    scenario: Scenario
    sender: lab.Host
    name = "udpcast"
    _FLAGS = ("--interface", "eth0", "--nokbd", "--no-progress")

    def receive(self, host: lab.Host, out: Path) -> lab.Process:
        sink = ("--pipe", "tar x") if self.scenario.files > 1 else ("--file", "f0000000.bin", "--nosync")
        return host.spawn("udp-receiver", *self._FLAGS, *sink, "--rcvbuf", _BUFFER_BYTES, "--exit-wait", 0, cwd=out)

    def send(self, source: Path) -> lab.Process:
        scenario = self.scenario
        flags = ["--pipe", "tar c ."] if scenario.files > 1 else ["--file", "f0000000.bin"]
        if scenario.one_way:
            flags += ["--async", "--fec", "8x32/128", "--autostart", 10, "--rexmit-hello-interval", 10]
        else:
            flags += ["--min-receivers", scenario.receivers, "--full-duplex", "--nopointopoint",
                      "--rexmit-hello-interval", 50]
        if scenario.rate_mbit:
            flags += ["--max-bitrate", f"{scenario.rate_mbit}m"]
        elif not scenario.port_mbit:
            flags += ["--min-slice-size", 512, "--slice-size", 1024]
        return self.sender.spawn("udp-sender", *self._FLAGS, *flags, cwd=source)


def installed_peers() -> list[type]:
    return [tool for tool, command in ((Uftp, "uftp"), (Udpcast, "udp-sender")) if shutil.which(command)]


class Result(NamedTuple):
    # From the sender's start to its exit.
    seconds: float
    # IP bytes sent for each byte of content, and IP bytes back for each byte sent.
    wire: float
    feedback: float


def _transfer(tool: type, scenario: Scenario, source: Path, timeout: float) -> Result:
    with lab.Network(1 + scenario.receivers, scenario.offload) as network:
        sender, *hosts = network.hosts
        contender = tool(scenario, sender)
        receivers = []
        for host in hosts:
            host.lose(scenario.loss, outgoing=scenario.one_way)
            if scenario.port_mbit:
                host.limit(scenario.port_mbit)
            (host.home / "out").mkdir()
            receivers.append(contender.receive(host, host.home / "out"))
        for receiver in receivers:
            lab.wait_until(lambda: Path(f"/proc/{receiver.pid}/net/udp").read_text().count("\n") > 1, "a socket", 10)
        time.sleep(0.2)  # A bound socket is the only sign of readiness that all the tools give.

        seconds = contender.send(source).wait(timeout=timeout).seconds
        for host, receiver in zip(hosts, receivers):
            if tool is not Uftp:  # Whose receiver is a daemon.
                receiver.wait(status=None, timeout=5)
            verify(source, host.home / "out")
        sent = sender.sent().bytes
        return Result(seconds, sent / scenario.content_bytes, sum(host.sent().bytes for host in hosts) / sent)


def transfer(tool: type, scenario: Scenario, source: Path) -> Result | None:
    """A failure of ours raises. Another tool, which may stall under loss, is given a second try and then None."""
    if issubclass(tool, Saracast):
        return _transfer(tool, scenario, source, lab.TIMEOUT_S)
    for _ in range(2):
        try:
            return _transfer(tool, scenario, source, 15)
        except AssertionError as error:
            print(f"{tool.name} failed: {str(error)[:100]}", file=sys.stderr)
    return None

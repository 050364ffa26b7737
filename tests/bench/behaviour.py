"""How saracast alone paces, shares, scales and rests."""
from __future__ import annotations

import json
import os
import re
import time
from collections import defaultdict
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import lab
from report import Table
from trial import MIB, content, verify


def _receive(host: lab.Host, *flags) -> lab.Process:
    return host.start("receive", host.home / "out", "--name", host.name, *flags).ready()


def _finish(source: Path, hosts: list[lab.Host], receivers: list[lab.Process]):
    for host, receiver in zip(hosts, receivers):
        receiver.wait()
        verify(source, host.home / "out")


def get(options) -> Table:
    """a unicast get beside the carousel"""
    size, seconds = 512 * MIB, defaultdict(list)
    with content(1, size) as source:
        (file,) = source.iterdir()
        for _ in range(options.runs or 3):
            with lab.Network(2, offload=True) as network:
                server, host = network.hosts
                receiver = _receive(host)
                seconds["`send` to one receiver"].append(server.run("send", f"{source}/", "--expect", 1).seconds)
                _finish(source, [host], [receiver])
                server.start("serve", source).ready()
                for case in ("`get`, with the server's pass for SHA-1", "`get`, once the server has the SHA-1"):
                    (host.home / "out" / file.name).unlink()
                    getting = host.run("get", f"{server.address}:{file.name}", host.home / "out")
                    verify(source, host.home / "out")
                    seconds[case].append(getting.seconds)
    return Table("Gbit/s of content: one file of 512 MiB on a clean network.", ["command", "Gbit/s"],
                 [[case, f"{8 * size / median(each) / 1e9:.2f}"] for case, each in seconds.items()])


def pacing(_) -> Table:
    """the bytes in each second against --rate"""
    rows = []
    for mbit in (1, 20, 100):
        with content(1, mbit * 500_000) as source, lab.Network(2) as network:
            sender, host = network.hosts
            host.lose(incoming=0.02)
            receiver, capture = _receive(host), sender.capture()
            sender.run("send", f"{source}/", "--expect", 1, "--rate", f"{mbit}M")
            _finish(source, [host], [receiver])
            # Up to the last new DATA, after which the sender has little to say.
            shares = [8 * each / (mbit * 1e6) for each in capture.bytes_per_second(sender.address, seconds=3.8)]
            rows.append([f"{mbit}M", f"{min(shares):.1%}", f"{max(shares):.1%}"])
    return Table("IP bytes sent in any one second, as a share of `--rate`, with 2% loss.", ["rate", "least", "most"], rows)


def fairness(_) -> Table:
    """sharing a link with a TCP flow"""
    rows = []
    for algorithm, tcp_first in product(("cubic", "bbr"), (False, True)):
        with content(1, 192 * MIB) as source, lab.Network(3) as network:
            sender, rival, host = network.hosts
            host.limit(100)
            receiver, server = _receive(host), host.spawn("iperf3", "--server", "--one-off", "--forceflush")
            lab.wait_until(lambda: "listening" in server.stdout, "iperf3")
            send = partial(sender.start, "send", f"{source}/", "--expect", 1)
            if not tcp_first:
                send().ready()
            settled = time.time() + 4
            tcp = rival.spawn("iperf3", "--client", host.address, "--congestion", algorithm, "--omit", 4, "--time", 8,
                              "--json")
            if tcp_first:
                time.sleep(1)
                send()
            tcp.wait()
            first, *_, last = (event for event in receiver.events("progress") if event["time"] > settled)
            ours = 8 * (last["received_bytes"] - first["received_bytes"]) / (last["time"] - first["time"])
            theirs = json.loads(tcp.stdout)["end"]["sum_received"]["bits_per_second"]
            rows.append([algorithm, "TCP" if tcp_first else "saracast", f"{ours / 1e6:.0f}", f"{theirs / 1e6:.0f}"])
    return Table("Mbit/s beside one TCP flow, through a 100 Mbit/s port with a 20 ms queue.",
                 ["TCP's congestion control", "first to start", "saracast", "TCP"], rows)


def min_rate(_) -> Table:
    """--min-rate with one slow receiver"""
    size = 16 * MIB
    with content(1, size) as source, lab.Network(5) as network:
        sender, *hosts = network.hosts
        ports = (100, 100, 100, 10)
        for host, mbit in zip(hosts, ports):
            host.limit(mbit)
        receivers = [_receive(host) for host in hosts]
        began = sender.run("send", f"{source}/", "--expect", 4, "--min-rate", "50M").wait_for("started")["time"]
        _finish(source, hosts, receivers)
        seconds = [receiver.wait_for("instance-whole")["time"] - began for receiver in receivers]
    return Table("16 MiB to four receivers with `--min-rate 50M`.", ["port, Mbit/s", "whole after", "Mbit/s of content"],
                 [[mbit, f"{each:.1f} s", f"{8 * size / each / 1e6:.1f}"] for mbit, each in zip(ports, seconds)])


def latency(options) -> Table:
    """a 1 kB file, from the sender's start to its exit"""
    seconds = []
    for _ in range(options.runs or 9):
        with content(1, 1000) as source, lab.Network(5) as network:
            sender, *hosts = network.hosts
            receivers = [_receive(host) for host in hosts]
            seconds.append(sender.run("send", f"{source}/", "--expect", 4).seconds)
            _finish(source, hosts, receivers)
    return Table("A file of 1 kB to four expected receivers, from the sender's start to its exit.",
                 ["runs", "median", "worst"], [[len(seconds), f"{median(seconds):.3f} s", f"{max(seconds):.3f} s"]])


def _watch_peaks(processes: list[lab.Process], timeout: float) -> list[int]:
    """Waits for their end, and returns the peak memory of each. The figure at exit would include this script's."""
    peaks = dict.fromkeys(processes, 0)

    def all_ended():
        running = [process for process in processes if process.running()]
        for process in running:
            if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                peaks[process] = 1024 * int(found[1])
        return not running

    lab.wait_until(all_ended, "the end", timeout)
    return list(peaks.values())


def _many_files(*counts: int) -> Table:
    rows = []
    for count in counts:
        with content(count, 100, per_folder=1000) as source, lab.Network(2, offload=True) as network:
            sender, host = network.hosts
            receiver = host.start("receive", host.home / "out", events=False)
            lab.wait_until(lambda: "on eth0" in receiver.stderr, "the receiver")
            sending = sender.start("send", f"{source}/", "--expect", 1)
            peaks = _watch_peaks([sending, receiver], timeout=900)
            sending.wait()
            _finish(source, [host], [receiver])
            rows.append([f"{count:,}", f"{sending.seconds:.1f} s", *(f"{peak / MIB:.0f} MiB" for peak in peaks)])
    return Table("Files of 100 bytes to one receiver.", ["files", "time", "sender's peak memory", "receiver's"], rows)


def files(_) -> Table:
    """time and memory for 100,000 small files"""
    return _many_files(100_000)


def million(_) -> Table:
    """the same for 100,000 and 1,000,000; takes 10 GiB of memory"""
    return _many_files(100_000, 1_000_000)


def _cpu_seconds(process: lab.Process) -> float:
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def idle(_) -> Table:
    """the processor time of a mirror with nothing to do"""
    seconds = 10
    with content(1000, 100) as source, lab.Network(3) as network:
        sender, host, server = network.hosts
        receiver = _receive(host, "--follow")
        processes = {"`send --watch`": sender.start("send", f"{source}/", "--watch"), "`receive --follow`": receiver,
                     "`serve`": server.start("serve", source)}
        receiver.wait_for("instance-whole")
        time.sleep(1)
        before = {name: _cpu_seconds(process) for name, process in processes.items()}
        time.sleep(seconds)
        rows = [[name, f"{(_cpu_seconds(process) - before[name]) / seconds:.1%}"] for name, process in processes.items()]
    return Table(f"Share of one core over {seconds} idle seconds.", ["process", "share"], rows)

"""Packet capture without tcpdump, which can't start in a user namespace."""
from __future__ import annotations

import bisect
import itertools
import select
import socket
import struct
import threading
from pathlib import Path
from typing import NamedTuple

_ETH_P_ALL, _SO_RCVBUFFORCE, _SO_TIMESTAMPNS = 3, 33, 35


class Packet(NamedTuple):
    time: float
    source: str
    source_port: int
    destination: str
    destination_port: int
    ttl: int
    dscp: int
    ip_bytes: int
    payload: bytes

    @property
    def type(self) -> int:
        """Saratoga's packet type."""
        return self.payload[0] & 0x1F


def _parse(time: float, frame: bytes) -> Packet | None:
    ethertype, ip = frame[12:14], frame[14:]
    if ethertype == b"\x08\x00":
        family, protocol, ttl, dscp, header = socket.AF_INET, ip[9], ip[8], ip[1] >> 2, 4 * (ip[0] & 15)
        addresses = ip[12:16], ip[16:20]
    elif ethertype == b"\x86\xdd":
        family, protocol, ttl, dscp, header = socket.AF_INET6, ip[6], ip[7], (ip[0] & 15) << 2 | ip[1] >> 6, 40
        addresses = ip[8:24], ip[24:40]
    else:
        return None
    if protocol not in (socket.IPPROTO_UDP, socket.IPPROTO_UDPLITE):
        return None
    source, destination = (socket.inet_ntop(family, address) for address in addresses)
    source_port, destination_port = struct.unpack_from("!HH", ip, header)
    return Packet(time, source, source_port, destination, destination_port, ttl, dscp, len(ip), ip[header + 8:])


class Capture:
    def __init__(self, interface: str):
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 64 << 20)
        except PermissionError:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 64 << 20)
        self._socket.bind((interface, _ETH_P_ALL))
        self._socket.setblocking(False)
        self._frames: list[tuple[float, bytes]] = []
        self._lock = threading.Lock()
        self._open = True
        self._thread = threading.Thread(target=self._record, daemon=True)
        self._thread.start()

    def _record(self):
        while self._open:
            select.select([self._socket], [], [], 0.05)
            self._drain()

    def _drain(self):
        with self._lock:
            try:
                while True:
                    frame, control, _, _ = self._socket.recvmsg(1 << 17, 64)
                    seconds, nanoseconds = struct.unpack("ll", control[0][2])
                    self._frames.append((seconds + nanoseconds / 1e9, frame))
            except OSError:  # Nothing more has come, or the interface is down.
                pass

    def packets(self, **fields) -> list[Packet]:
        """The UDP packets so far that have these fields, such as source=host.address or type=3."""
        self._drain()
        packets = filter(None, (_parse(*frame) for frame in self._frames[:]))
        return [each for each in packets if all(getattr(each, name) == value for name, value in fields.items())]

    def bytes_per_second(self, source: str, seconds: float = 1e9) -> list[int]:
        """The IP bytes from `source` in every whole second that begins with a packet, within its first `seconds`."""
        packets = self.packets(source=source)
        times = [packet.time for packet in packets]
        before = [0, *itertools.accumulate(packet.ip_bytes for packet in packets)]
        end = min(times[-1], times[0] + seconds)
        return [before[bisect.bisect(times, time + 1)] - before[n] for n, time in enumerate(times) if time + 1 <= end]

    def save(self, path: Path) -> Path:
        """Writes the UDP packets so far as a pcap file."""
        self._drain()
        with path.open("wb") as file:
            file.write(struct.pack("IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 17, 1))
            for time, frame in self._frames[:]:
                if _parse(time, frame):
                    file.write(struct.pack("IIII", int(time), int(time % 1 * 1e6), len(frame), len(frame)) + frame)
        return path

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        self._socket.close()

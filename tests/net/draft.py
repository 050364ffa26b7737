"""A sender and a receiver that know only the Saratoga draft and RFC 6968, to try the program against."""
from __future__ import annotations

import base64
import gzip
import hashlib
import socket
import struct
import urllib.parse

import lab

BEACON, REQUEST, METADATA, DATA, STATUS = range(5)
_WIDTH_32 = 1 << 22
_VOLUNTARY = 1 << 16
_LACKS_METADATA = 1 << 18
_END_OF_DATA = 1 << 15
_SEGMENT_BYTES = 1000


def _first_word(kind: int, flags: int, session: int) -> bytes:
    return struct.pack("!II", (0x20 | kind) << 24 | _WIDTH_32 | flags, session)


def requests_status(packet) -> bool:
    return bool(packet.payload[1] & 1)


def _checksum(data: bytes) -> int:
    return -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF


def compound_object(metadata: dict[str, object], data: bytes, cid: bool = False) -> bytes:
    """With the G flag, so that its checksum covers the data too."""
    text = "".join(f"{name}: {value}\r\n" for name, value in metadata.items()).encode()
    rest = struct.pack("!I", 8 + len(text)) + text + (bytes(-len(text) % 4) + data if data else b"")
    flags = bytes([2 | cid, 0])
    return flags + struct.pack("!H", _checksum(flags + rest)) + rest


def _read_compound_object(whole: bytes) -> tuple[bool, dict[str, str], bytes]:
    flags, encoding, _, header_bytes = struct.unpack_from("!BBHI", whole)
    assert _checksum(whole if flags & 2 else whole[:header_bytes]) == 0, "a wrong FCAST checksum"
    text = gzip.decompress(whole[8:header_bytes]) if encoding & 15 else whole[8:header_bytes]
    items = (line.split(":", 1) for line in text.decode().split("\r\n") if ":" in line)
    metadata = {name.lower(): value.strip() for name, value in items}
    return bool(flags & 1), metadata, whole[header_bytes + -header_bytes % 4:]


def _descriptors(packet: bytes, start: int, count: int) -> tuple[list[int], bytes]:
    """Of a DATA or STATUS packet: up to `count` descriptors from `start` on, and what follows them."""
    width = 2 << (packet[1] >> 6)
    start += 16 if packet[1] & 8 else 0
    end = start + min(count, (len(packet) - start) // width) * width
    return [int.from_bytes(packet[at:at + width], "big") for at in range(start, end, width)], packet[end:]


class Peer:
    def __init__(self, host: lab.Host):
        self._udp = host.udp_socket(lab.PORT, lab.GROUP)
        self._udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
        self._udp.settimeout(0.05)

    def _send(self, packet: bytes):
        self._udp.sendto(packet, (lab.GROUP, lab.PORT))

    def _packets(self):
        """What arrives until the group falls quiet for a moment, as type, session and packet."""
        try:
            while packet := self._udp.recv(65536):
                yield packet[0] & 0x1F, int.from_bytes(packet[4:8], "big"), packet
        except TimeoutError:
            return


class Sender(Peer):
    """Blind puts. It repeats nothing but what a STATUS asks for."""

    def __init__(self, host: lab.Host, objects: dict[int, bytes]):
        super().__init__(host)
        self._objects = objects

    def send_metadata(self, toi: int):
        entry = struct.pack("!HIII", 0x8040, len(self._objects[toi]), 0, 0) + b"%d.fcast\0" % toi
        self._send(_first_word(METADATA, 0, toi) + entry)

    def send_data(self, toi: int, begin: int = 0, end: int = 1 << 32):
        whole = self._objects[toi]
        end = min(end, len(whole))
        for offset in range(begin, end, _SEGMENT_BYTES):
            stop = min(offset + _SEGMENT_BYTES, end)
            header = _first_word(DATA, _END_OF_DATA * (stop == len(whole)), toi) + struct.pack("!I", offset)
            self._send(header + whole[offset:stop])

    def put(self, toi: int):
        self.send_metadata(toi)
        self.send_data(toi)

    def answer_requests(self):
        for kind, toi, packet in self._packets():
            if kind != STATUS or toi not in self._objects:
                continue
            if packet[1] & 4 or packet[3] == 0x10:
                self.send_metadata(toi)
            holes = _descriptors(packet, 8, 1000)[0][2:]
            for first, last in zip(holes[::2], holes[1::2]):
                self.send_data(toi, first, last + 1)


class Receiver(Peer):
    """Asks for the holes in the sessions that it has heard of, and ignores packets of other types."""

    def __init__(self, host: lab.Host, discard=lambda toi, offset: False):
        super().__init__(host)
        self._discard = discard
        self._sizes: dict[int, int] = {}
        self._pieces: dict[int, dict[int, bytes]] = {}

    def _holes(self, toi: int) -> list[tuple[int, int]]:
        holes, reached = [], 0
        for offset, piece in [*sorted(self._pieces.get(toi, {}).items()), (self._sizes[toi], b"")]:
            if offset > reached:
                holes.append((reached, offset - 1))
            reached = max(reached, offset + len(piece))
        return holes

    def _ask(self):
        for toi in self._pieces.keys() - self._sizes.keys():
            self._send(_first_word(STATUS, _VOLUNTARY | _LACKS_METADATA, toi) + bytes(8))
        for toi, size in self._sizes.items():
            if holes := self._holes(toi)[:150]:
                fields = [holes[0][0], size, *(end for hole in holes for end in hole)]
                self._send(_first_word(STATUS, _VOLUNTARY, toi) + struct.pack(f"!{len(fields)}I", *fields))

    def listen(self):
        """Takes in what has come, and asks for what hasn't."""
        others = 0
        for kind, toi, packet in self._packets():
            if kind == METADATA:
                entry = packet[8 + 4 * (packet[3] >> 4):]
                self._sizes[toi] = int.from_bytes(entry[2:2 + (2 << (entry[1] >> 6))], "big")
                assert entry.endswith(b"%d.fcast\0" % toi)
            elif kind == DATA:
                (offset,), payload = _descriptors(packet, 8, 1)
                if not self._discard(toi, offset):
                    self._pieces.setdefault(toi, {})[offset] = payload
            elif (others := others + 1) == 20:
                break
        self._ask()

    def files(self) -> dict[str, bytes]:
        """The content of the whole objects, with slices joined and digests checked."""
        files: dict[str, bytearray] = {}
        for toi in (toi for toi in self._sizes if not self._holes(toi)):
            whole = bytearray(self._sizes[toi])
            for offset, piece in self._pieces[toi].items():
                whole[offset:offset + len(piece)] = piece
            is_cid, metadata, data = _read_compound_object(bytes(whole))
            if is_cid or not data:
                continue
            assert base64.b64decode(metadata["fcast-obj-digest-sha256"]) == hashlib.sha256(data).digest()
            file = files.setdefault(urllib.parse.unquote(metadata["content-location"]), bytearray())
            offset = int(metadata.get("fcast-obj-slice-offset", 0))
            file.extend(bytes(max(0, offset - len(file))))
            file[offset:offset + len(data)] = data
        return {name: bytes(content) for name, content in files.items()}

"""The Wireshark dissector, run by tshark on captures of the real program."""
import json
import subprocess
from pathlib import Path

import lab

DISSECTOR = Path(__file__).parents[2] / "cli/packaging/saracast.lua"


@lab.needs("tshark")
class Dissector(lab.TestCase):
    def dissect(self, capture, *fields: str) -> list[dict[str, list[str]]]:
        """The saratoga.* `fields` of each packet. Wireshark loads no Lua for root, so this runs as another user."""
        names = [f"saratoga.{field}" for field in ("type", "malformed", "unknown", *fields)] + ["_ws.lua.error"]
        command = ["unshare", "--map-user=1", "tshark", "-n", "-X", f"lua_script:{DISSECTOR}", "-T", "json",
                   "-r", capture.save(self.root / "capture.pcap"), *(f"-e{name}" for name in names)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=lab.TIMEOUT_S)
        self.assertEqual((done.returncode, "Lua" in done.stderr), (0, False), done.stderr)
        packets = [{name.removeprefix("saratoga."): values for name, values in packet["_source"]["layers"].items()}
                   for packet in json.loads(done.stdout)]
        self.assertEqual([packet for packet in packets if "_ws.lua.error" in packet], [])
        return packets

    def values(self, packets, field: str) -> set[str]:
        return {value for packet in packets for value in packet.get(field, [])}

    def assert_all_understood(self, packets):
        self.assertEqual([each for each in packets if "type" not in each or {"malformed", "unknown"} & set(each)], [])

    def test_a_lossy_carousel_and_a_ping(self):
        sender, receiver = self.network(2)
        receiver.lose(incoming=0.1)
        capture = sender.capture()
        receiving = receiver.start("receive", self.folder("out"), "--name", "north").ready()
        sender.run("ping", "--count", 8, "--timeout", "300ms")
        source = self.folder("source", {"file": lab.noise(500_000)})
        sending = sender.run("send", f"{source}/", "--expect", 1)
        receiving.wait()

        packets = self.dissect(capture, "name", "standing", "carousel", "path", "session", "symbols", "pup.type",
                               "pup.bad_checksum", "guide", "receiver")
        self.assert_all_understood(packets)
        self.assertEqual(self.values(packets, "type"), {"2", "3", "16", "17", "18", "19", "20", "22"})
        self.assertEqual(self.values(packets, "name"), {"north"})
        self.assertIn("1", self.values(packets, "standing"))
        self.assertEqual(self.values(packets, "carousel"), {"0x" + sending.wait_for("instance-begun")["carousel"]})
        self.assertEqual(self.values(packets, "pup.type"), {"1", "2"})
        self.assertEqual(self.values(packets, "pup.bad_checksum"), set())
        # A pulse's last field is right only if all before it were read right.
        self.assertEqual(self.values(packets, "guide"), self.values(packets, "receiver"))
        # The sessions that NEED names in steps come out as those that METADATA names in words.
        needed = self.values([packet for packet in packets if "symbols" in packet], "session")
        self.assertTrue({f"{toi}.fcast" for toi in needed} & self.values(packets, "path"))

    def test_a_get_with_beacons_and_holes(self):
        server, client = self.network(2)
        client.lose(incoming=0.1)
        capture = server.capture()
        server.start("serve", self.folder("served", {"report.bin": lab.noise(200_000)})).ready()
        client.run("get", f"{server.address}:report.bin", self.folder("out"))
        lab.wait_until(lambda: capture.packets(type=0), "a beacon")

        packets = self.dissect(capture, "path", "request", "size", "hole.first", "progress")
        self.assert_all_understood(packets)
        self.assertLessEqual({"0", "1", "2", "3", "4"}, self.values(packets, "type"))
        self.assertIn("report.bin", self.values(packets, "path"))
        self.assertIn("200000", self.values(packets, "size") & self.values(packets, "progress"))
        self.assertTrue(self.values(packets, "hole.first"))

    def test_sealed_packets_show_their_counters(self):
        (host,) = self.network(1)
        capture = host.capture()
        host.run("keygen", "group", self.root / "key")
        host.run("ping", "--key", self.root / "key", "--count", 3, "--timeout", "1ms", status=1)
        self.assertEqual(self.dissect(capture, "counter"), [{"type": ["21"], "counter": [str(n)]} for n in range(3)])

    def test_broken_and_unknown_packets_are_marked(self):
        (host,) = self.network(1)
        capture, udp = host.capture(), host.udp_socket()
        broken = [bytes([0x20 | kind, 1, 0xFF]) for kind in (0, 1, 2, 3, 4, 16, 17, 18, 19, 20, 21, 22)]
        for packet in [*broken, b"\x3f\x01", b"\x30\x02", b"not Saratoga"]:
            udp.sendto(packet, (lab.GROUP, lab.PORT))
        marks = [sorted(packet) for packet in self.dissect(capture)]
        self.assertEqual(marks, [["malformed", "type"]] * len(broken) + [["type", "unknown"]] * 2 + [[]])

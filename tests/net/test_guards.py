"""Each guard of a receiver, against bad input from a host on its own private network."""
import gzip
import random
import struct
import threading
import time

import draft
import lab

MIB = 1 << 20
# The bombs below inflate to 1 GiB.
MEMORY_CAP, TIME_CAP_S = 128 * MIB, 20
GROUP = (lab.GROUP, lab.PORT)


def bomb(byte: bytes) -> bytes:
    return gzip.compress(byte * 16 * MIB) * 64


def file_object(location: str, data: bytes = b"intruder", **items) -> bytes:
    metadata = {"Content-Location": location} | {name.replace("_", "-"): value for name, value in items.items()}
    return draft.compound_object(metadata, data)


def is_cid(whole: bytes) -> bool:
    return bool(whole[0] & 1)


def altered(whole: bytes, old: bytes, new: bytes) -> bytes:
    """With a right checksum again, as anyone could give it."""
    assert old in whole
    whole = whole.replace(old, new)
    end = int.from_bytes(whole[4:8], "big")
    items = dict(line.split(": ", 1) for line in whole[8:end].decode().splitlines())
    return draft.compound_object(items, whole[end + -end % 4:], is_cid(whole))


class GuardCase(lab.TestCase):
    def setUp(self):
        super().setUp()
        self.sender, self.listener, self.stranger = self.network(3)
        self.source = self.folder("source", {"report.txt": b"the true report"})
        self.out = self.folder(self.listener.name)

    def keygen(self, kind: str, name: str) -> str:
        self.sender.run("keygen", kind, self.root / name)
        return str(self.root / name)

    def record(self, *flags) -> list[bytes]:
        """The datagrams of a one-way broadcast of the source."""
        capture = self.sender.capture()
        self.sender.run("send", f"{self.source}/", "--one-way", "--rate", "50M", *flags)
        return [packet.payload for packet in capture.packets(source=self.sender.address)]

    def record_objects(self, *flags) -> dict[int, bytes]:
        """The compound objects of such a broadcast, by TOI. Each must fit one packet."""
        return {int.from_bytes(packet[4:8], "big"): packet[8 + (2 << (packet[1] >> 6)):]
                for packet in reversed(self.record("--plain", *flags)) if packet[0] & 0x1F == draft.DATA}

    def offer(self, receiver: lab.Process, objects: dict[int, bytes], words: str):
        """Sends the objects from the stranger's host, until the receiver prints these words."""
        sender = draft.Sender(self.stranger, objects)
        for toi in objects:
            sender.put(toi)

        def said():
            assert receiver.running() or words in receiver.stdout, receiver
            return words in receiver.stdout or sender.answer_requests()
        try:
            lab.wait_until(said, repr(words), TIME_CAP_S)
        except AssertionError as error:
            self.fail(f"{error} from {receiver}")

    def assert_harmless(self, receiver: lab.Process, before: dict | None = None):
        """Stops the receiver, which must still be listening, with its folder as before and its memory small."""
        self.assertTrue(receiver.running(), receiver)
        receiver.stop()
        self.assertEqual(lab.describe_tree(self.out), before or {})
        self.assertLess(sum(path.stat().st_size for path in (self.out / ".saracast").rglob("*")), 4 * MIB)
        self.assertLess(receiver.peak_memory_bytes, MEMORY_CAP)

    def assert_refused(self, objects: dict[int, bytes], words: str, *flags):
        before = lab.describe_tree(self.out)
        receiver = self.receive(self.listener, *flags)
        self.offer(receiver, objects, words)
        self.assert_harmless(receiver, before)


class Signatures(GuardCase):
    def setUp(self):
        super().setUp()
        self.key = self.keygen("sign", "key")
        self.trust = ("--trust", self.key + ".pub")

    def signed(self, cid: bool) -> tuple[int, bytes]:
        return next(each for each in self.record_objects("--sign", self.key).items() if is_cid(each[1]) == cid)

    def test_anyone_may_pass_on_what_is_signed(self):
        objects = self.record_objects("--sign", self.key)
        receiver = self.receive(self.listener, "--trust", self.keygen("sign", "next") + ".pub", *self.trust)
        self.offer(receiver, objects, "instance-whole")
        self.assert_same_tree(self.source, self.out)

    def test_altered_data(self):
        toi, whole = self.signed(cid=False)
        self.assert_refused({toi: altered(whole, b"true", b"fake")}, "digest", *self.trust)

    def test_altered_header(self):
        toi, whole = self.signed(cid=False)
        self.assert_refused({toi: altered(whole, b"report.txt", b"secret.txt")}, "altered", *self.trust)

    def test_altered_cid(self):
        toi, whole = self.signed(cid=True)
        self.assert_refused({toi: altered(whole, b"CID-ID: 0", b"CID-ID: 9")}, "altered", *self.trust)
        self.assert_refused({toi: whole[:-1] + bytes([whole[-1] ^ 1])}, "digest", *self.trust)

    def test_an_object_moved_to_another_toi(self):
        self.folder("source", {"other.txt": b"another file"})
        objects = self.record_objects("--sign", self.key)
        first, second = (toi for toi in objects if not is_cid(objects[toi]))
        cid = {toi: whole for toi, whole in objects.items() if is_cid(whole)}
        self.assert_refused(cid | {first: objects[second], second: objects[first]}, "not its own", *self.trust)

    def test_unsigned(self):
        self.assert_refused(self.record_objects(), "unsigned", *self.trust)

    def test_another_key(self):
        self.assert_refused(self.record_objects("--sign", self.keygen("sign", "other")), "another key", *self.trust)

    def test_a_replayed_instance_rolls_nothing_back_even_after_a_restart(self):
        old = self.record_objects("--sign", self.key)
        self.folder("source", {"report.txt": b"the corrected report", "new.txt": b"new"})
        self.deliver(self.source, [self.sender, self.listener], send=("--plain", "--sign", self.key),
                     receive=self.trust)
        cid_last = dict(sorted(old.items(), key=lambda each: is_cid(each[1])))
        self.assert_refused(cid_last, "old-instance", "--delete", *self.trust)

    def test_a_replayed_carousel_undoes_nothing_of_a_later_one_but_its_sender_can(self):
        old = self.record_objects("--sign", self.key)
        hosts, flags = [self.sender, self.listener], {"send": ("--plain", "--sign", self.key), "receive": self.trust}
        self.deliver(self.source, hosts, **flags)
        self.deliver(self.folder("next", {"report.txt": b"the corrected report"}), hosts, **flags)
        self.assert_refused(old, "another carousel has replaced it", "--follow", *self.trust)
        self.deliver(self.source, hosts, **flags)

    def test_a_receiver_without_keys_says_so(self):
        self.assertEqual(self.receive(self.listener).stop().stdout.count("from anyone"), 1)
        self.assertNotIn("from anyone", self.receive(self.listener, *self.trust).stop().stdout)


class GroupKey(GuardCase):
    def setUp(self):
        super().setUp()
        self.key = ("--key", self.keygen("group", "key"))

    def test_a_capture_holds_no_name_and_no_content(self):
        self.folder("source", {"large-secret.bin": b"classified" * 50_000})
        self.listener.lose(incoming=0.05)
        capture = self.sender.capture()
        self.deliver(self.source, [self.sender, self.listener], *self.key, "--channel", "covert")
        self.assertTrue(capture.packets(source=self.listener.address))
        self.assertEqual({packet.payload[:2] for packet in capture.packets()}, {b"\x35\x01"})
        self.assertLessEqual(max(packet.ip_bytes for packet in capture.packets()), 1500)
        everything = b"".join(packet.payload for packet in capture.packets())
        for secret in (b"report", b"secret", b"classified", b"covert", b".fcast", self.listener.name.encode()):
            self.assertNotIn(secret, everything)

    def test_replayed_and_altered_packets_are_dropped(self):
        receiver = self.receive(self.listener, "--follow", "--one-way", *self.key)
        datagrams = self.record(*self.key)
        receiver.wait_for("instance-whole")
        before = lab.describe_tree(self.out)
        udp = self.stranger.udp_socket()
        for datagram in datagrams:
            udp.sendto(datagram, GROUP)
            udp.sendto(datagram[:12] + b"\x7f" + datagram[13:], GROUP)
        lab.wait_until(lambda: receiver.events("progress", ignored_packets=2 * len(datagrams)), "all to be ignored",
                       TIME_CAP_S)
        self.assert_harmless(receiver, before)

    def test_a_wrong_or_missing_key_is_said_once(self):
        other = ("--key", self.keygen("group", "other"))
        for sending, receiving, words in ((self.key, other, "wrong key"), (self.key, (), "missing key"),
                                          ((), self.key, "missing key")):
            receiver = self.receive(self.listener, *receiving)
            self.record(*sending)
            lab.wait_until(lambda: words in receiver.stdout, words, TIME_CAP_S)
            self.assert_harmless(receiver)
            self.assertEqual(sum(words in notice["text"] for notice in receiver.events("notice")), 1)
            self.assertIn("--key", receiver.wait_for("finished")["reason"])


class Confinement(GuardCase):
    def setUp(self):
        super().setUp()
        self.outside = self.folder("outside", {"victim": b"precious"})
        self.addCleanup(lambda before=self.surroundings(): self.assertEqual(self.surroundings(), before))

    def surroundings(self) -> dict:
        tree = lab.describe_tree(self.root)
        return {name: entry for name, entry in tree.items() if not name.startswith(self.out.name)}

    def test_no_name_leads_out(self):
        victim = str(self.outside / "victim")
        names = ["../outside/victim", "a/../../outside/victim", "%2e%2e/outside/victim", "..%2Foutside%2Fvictim",
                 victim, victim.replace("/", "%2F"), "file://" + victim, ".saracast/intruder", "%2Esaracast/intruder",
                 "./.saracast/intruder", "..%00/outside/victim", "x" * 256, "x/" * 2048 + "x"]
        receiver = self.receive(self.listener)
        self.offer(receiver, {toi: file_object(name) for toi, name in enumerate(names)}, "unsafe name")
        receiver.wait_for("file-failed", len(names), TIME_CAP_S)
        self.assert_harmless(receiver)
        self.assertFalse(list(self.out.rglob("intruder")))

    def test_no_member_of_a_pack_leads_out(self):
        pack = draft.compound_object({"Content-Length": 0, "Saracast-Members": "f644 0 0 ../outside/victim"}, b"")
        self.assert_refused({1: pack}, "unsafe name")

    def test_no_link_already_there_is_followed(self):
        (self.out / "door").symlink_to(self.outside)
        (self.out / "state").symlink_to(".saracast")
        self.assert_refused({1: file_object("door/victim")}, "door is in the way")
        self.assert_refused({2: file_object("state/intruder")}, "state is in the way")

    def test_no_delivered_link_is_followed(self):
        def link(name, target):
            return file_object(name, target, Saracast_Kind="link", Content_Length=len(target))
        receiver = self.receive(self.listener, "--follow", "--delete")
        self.offer(receiver, {1: link("door", b"../outside"), 2: link("peek", b"../outside/victim")}, '"peek"')
        folder = file_object("door", b"", Saracast_Kind="folder", Saracast_Mode=700, Content_Length=0)
        for instance, objects in enumerate(({3: file_object("door/victim"), 4: file_object("peek", Saracast_Mode=777)},
                                            {5: folder}, {})):
            cid = draft.compound_object({"Fcast-CID-ID": instance}, ",".join(map(str, objects)).encode(), cid=True)
            self.offer(receiver, objects | {10 + instance: cid}, "")
            receiver.wait_for("instance-begun", timeout=TIME_CAP_S, instance=instance)
        receiver.wait_for("instance-whole", timeout=TIME_CAP_S, instance=2)


class Limits(GuardCase):
    def test_a_gzip_bomb_as_content(self):
        for toi, claim in enumerate(({}, {"Content_Length": 10}, {"Content_Length": 1 << 30})):
            self.assert_refused({toi: file_object("bomb", bomb(b"\0"), Content_Encoding="gzip", **claim)}, "limit")

    def test_a_gzip_bomb_as_metadata_or_list(self):
        metadata = bomb(b"a")
        rest = struct.pack("!I", 8 + len(metadata)) + metadata
        checksum = -int.from_bytes(b"\0\1" + rest + bytes(len(rest) % 2), "big") % 0xFFFF
        self.assert_refused({1: struct.pack("!HH", 1, checksum) + rest}, "limit")
        self.assert_refused({2: draft.compound_object({"Content-Encoding": "gzip"}, bomb(b"1"), cid=True)}, "limit")

    def test_an_interval_of_every_toi(self):
        self.assert_refused({1: draft.compound_object({"Fcast-CID-Complete": 1}, b"0-4294967295", cid=True)}, "limit")

    def test_a_claimed_size_of_2_to_the_63(self):
        self.assert_refused({1: file_object("huge", Content_Length=1 << 63)}, "limit")
        far_slice = file_object("huge", Fcast_Obj_Slice_Nb=2, Fcast_Obj_Slice_Idx=1, Fcast_Obj_Slice_Offset=1 << 63)
        self.assert_refused({2: far_slice}, "limit")

        receiver = self.receive(self.listener)
        udp = self.stranger.udp_socket()
        udp.sendto(struct.pack("!IIHQII", 0x22800000, 3, 0x8080, 1 << 63, 0, 0) + b"3.fcast\0", GROUP)
        udp.sendto(struct.pack("!IIQ", 0x23808000, 3, (1 << 63) - 1) + b"x", GROUP)
        # It has dealt with those by the time that it refuses this.
        self.offer(receiver, {4: file_object("..")}, "unsafe name")
        self.assert_harmless(receiver)


class Noise(GuardCase):
    def keep_sending(self, datagrams: list[bytes], per_second: int):
        """From the stranger's host, over and over until the test ends."""
        udp, ended = self.stranger.udp_socket(), threading.Event()

        def send():
            began, sent = time.monotonic(), 0
            while not ended.wait(0.002):
                while sent < (time.monotonic() - began) * per_second:
                    udp.sendto(datagrams[sent % len(datagrams)], GROUP)
                    sent += 1
        thread = threading.Thread(target=send)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(ended.set)

    def test_a_transfer_completes_among_as_many_stray_datagrams(self):
        chance = random.Random(1)
        self.folder("source", {"filler": lab.noise(20_000)})
        samples = self.record("--channel", "earlier")

        def stray():
            datagram = bytearray(chance.choice(samples))
            for _ in range(3):
                datagram[chance.randrange(min(len(datagram), 40))] = chance.randrange(256)
            noise = chance.randbytes(chance.randrange(1400))
            return chance.choice((noise, bytes([0x20 | chance.randrange(32), 1]) + noise, datagram,
                                  datagram[:chance.randrange(len(datagram))]))
        self.folder("source", {"large": lab.noise(4 * MIB)})
        # 24 Mbit/s is 2000 full packets a second.
        self.keep_sending([stray() for _ in range(5000)], per_second=2000)
        _, receiver = self.deliver(self.source, [self.sender, self.listener], send=("--rate", "24M"))
        self.assertGreater(receiver.wait_for("finished")["ignored_packets"], 1000)
        self.assertLess(receiver.peak_memory_bytes, MEMORY_CAP)

    def test_asking_for_ever_starves_nobody_and_ends_at_the_timeout(self):
        self.folder("source", {f"part{n}": lab.noise(MIB // 2, n) for n in range(3)})
        ear = self.stranger.udp_socket(lab.PORT, lab.GROUP)
        receiver = self.receive(self.listener)
        sender = self.sender.start("send", f"{self.source}/", "--rate", "20M", "--timeout", "6s")
        while (data := ear.recv(2000))[0] & 0x1F != draft.DATA or len(data) < 1000:
            pass
        status = b"\x24\x41\0\0" + data[4:8] + struct.pack("!4I", 0, MIB // 2, 0, MIB // 2 - 1)
        self.keep_sending([status], per_second=200)
        receiver.wait(timeout=TIME_CAP_S)
        self.assert_same_tree(self.source, self.out)
        self.assertGreater(sender.wait(None, TIME_CAP_S).wait_for("finished")["repair_bytes"], MIB)

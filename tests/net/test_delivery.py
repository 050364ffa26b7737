"""What a carousel delivers, and to whom."""
import os
import re
import subprocess
from collections import Counter
from pathlib import Path

import draft
import lab

MIB = 1 << 20
SLICE_BYTES = 2 * MIB


def mixed_files(seed=0) -> dict[str, bytes]:
    """Enough for a pack, a file on its own and a sliced one."""
    files = {f"small/{n}.txt": lab.noise(40 * n, seed) for n in range(50)}
    return files | {"medium.bin": lab.noise(300_000, seed), "large.bin": lab.noise(SLICE_BYTES + 5000, seed)}


def names_in(folder: Path) -> set[str]:
    return {name for name, entry in lab.describe_tree(folder).items() if entry[0] != "folder"}


class Content(lab.TestCase):
    def deliver_packed_and_plain(self, source):
        sender, first, second = self.network(3)
        for receiver, flags in ((first, []), (second, ["--plain", "--state", self.root / "state"])):
            receiver.lose(incoming=0.03)
            with self.subTest(flags=flags):
                receiving = self.receive(receiver)
                sender.run("send", f"{source}/", "--rate", "200M", "--expect", 1, *flags)
                receiving.wait()
                self.assert_same_tree(source, self.folder(receiver.name))

    def test_sizes_at_every_edge(self):
        # With the object's header in front, some of these end exactly at the end of a packet.
        sizes = [0, 1, *range(1050, 1250), 1456, 1460, 1472, 2912, 65535, 65536, 256 << 10, (256 << 10) + 1,
                 1456 * 200, SLICE_BYTES - 1, SLICE_BYTES, SLICE_BYTES + 1]
        self.deliver_packed_and_plain(self.folder("source", {str(size): lab.noise(size) for size in sizes}))

    def test_any_name_that_linux_allows(self):
        names = [b"with space ", b"line\nbreak\r", b"100%25 %zz", b"\xff\xfe not UTF-8", "é名".encode(), b"-rf",
                 b"a,b:c;d=e?f#g", b"$(true)'\"\\", b"\x1b[2J", b"...", b".hidden", b"x" * 255, b"file:/etc",
                 b"/".join([b"\xfe" * 200] * 8), b"Case", b"case"]
        self.deliver_packed_and_plain(self.folder("source", {os.fsdecode(name): name for name in names}))

    def test_modes_times_links_and_empty_folders(self):
        source = self.folder("source", {"run": b"#!/bin/sh", "private": b"1", "locked/old": b"2",
                                        "big": lab.noise(SLICE_BYTES + 1)})
        (source / "empty/inner").mkdir(parents=True)
        for name, target in (("near", "run"), ("far", "/etc/hostname"), ("broken", "../nowhere"), ("loop", ".")):
            (source / name).symlink_to(target)
        for name, mode in (("run", 0o755), ("private", 0o400), ("big", 0o640), ("locked", 0o555), ("empty", 0o700)):
            (source / name).chmod(mode)
        for name, mtime_ns in (("run", 1_234_567_890_123_456_789), ("locked/old", -86_400_000_000_001), ("big", 1),
                               ("near", 999_999_999), ("locked", 5_000_000_000_000_000_007)):
            os.utime(source / name, ns=(0, mtime_ns), follow_symlinks=False)
        self.deliver_packed_and_plain(source)

    def test_setuid_is_not_delivered(self):
        sender, receiver = self.network(2)
        source = self.folder("source", {"tool": b"x"})
        (source / "tool").chmod(0o6755)
        receiving = self.receive(receiver)
        sender.run("send", source / "tool", "--expect", 1)
        receiving.wait()
        self.assertEqual((self.folder(receiver.name) / "tool").stat().st_mode & 0o7777, 0o755)

    def test_a_trailing_slash_sends_what_is_in_a_folder(self):
        sender, receiver = self.network(2)
        receiving = self.receive(receiver)
        sender.run("send", self.folder("itself", {"a": b"a"}), f"{self.folder('contents', {'b': b'b'})}/", "--expect", 1)
        receiving.wait()
        self.assertEqual(names_in(self.folder(receiver.name)), {"itself/a", "b"})

    def test_an_empty_folder_is_a_complete_instance(self):
        self.deliver(self.folder("source"), self.network(2))

    def test_filters_at_both_ends(self):
        sender, everything, choosy = self.network(3)
        source = self.folder("source", {"a.txt": b"a", "b.log": b"b", "cache/c.txt": b"c", "d/e.txt": b"e",
                                        "d/f.txt": b"f", "big.bin": lab.noise(400_000)})
        receivers = [self.receive(everything), self.receive(choosy, "--include", "*.txt", "--exclude", "d/f.txt")]
        sender.run("send", f"{source}/", "--exclude", "*.log", "--exclude", "cache", "--expect", 2)
        for receiver in receivers:
            receiver.wait()
        self.assertEqual(names_in(self.folder(everything.name)), {"a.txt", "d/e.txt", "d/f.txt", "big.bin"})
        self.assertEqual(names_in(self.folder(choosy.name)), {"a.txt", "d/e.txt"})

    def test_compression_pays_across_small_files_and_never_costs(self):
        text = lab.noise(1500).hex().encode()
        for name, files, most_share in (("text", {f"{n}.txt": text for n in range(300)} | {"log": text * 900}, 0.1),
                                        ("noise", {"a": lab.noise(3 * MIB)}, 1.06)):
            with self.subTest(name):
                hosts = self.network(2)
                self.root = self.folder(name)
                self.deliver(self.folder("source", files), hosts, send=["--compress", "--rate", "100M"])
                self.assertLess(hosts[0].sent().bytes, most_share * sum(map(len, files.values())))

    def test_no_partial_file_is_ever_seen_under_its_name(self):
        sender, receiver = self.network(2)
        receiver.lose(incoming=0.05)
        content, out = lab.noise(3 * SLICE_BYTES), self.folder(receiver.name)
        receiving = self.receive(receiver)
        sender.start("send", self.folder("source", {"file": content}) / "file", "--rate", "100M")
        lab.wait_until(lambda: set(os.listdir(out)) - {".saracast"}, "the file")
        self.assertEqual((out / "file").read_bytes(), content)
        receiving.wait()


class Audience(lab.TestCase):
    def test_a_late_joiner_is_given_what_it_missed(self):
        sender, early, late = self.network(3)
        source = self.folder("source", mixed_files())
        first = self.receive(early)
        sending = sender.start("send", f"{source}/", "--expect", f"{early.name},{late.name}")
        first.wait()
        self.receive(late).wait()
        sending.wait()
        self.assert_same_tree(source, self.folder(early.name), self.folder(late.name))

    def test_without_expect_the_sender_stays_until_requests_die_down(self):
        sender, receiver = self.network(2)
        receiver.lose(incoming=0.1)
        source = self.folder("source", mixed_files())
        receiving = self.receive(receiver)
        sender.run("send", f"{source}/", "--rate", "100M")
        receiving.wait()
        self.assert_same_tree(source, self.folder(receiver.name))

    def test_several_receivers_on_one_host_and_one_beside_the_sender(self):
        sender, other = self.network(2)
        other.lose(incoming=0.05)
        source = self.folder("source", mixed_files())
        outs = [self.folder(f"out{n}") for n in range(4)]
        receivers = [host.start("receive", out).ready() for host, out in zip((sender, other, other, other), outs)]
        sender.run("send", f"{source}/", "--expect", 4)
        for receiver in receivers:
            receiver.wait()
        self.assert_same_tree(source, *outs)

    def test_a_follower_takes_from_several_senders_at_once(self):
        first, second, receiver = self.network(3)
        receiver.lose(incoming=0.05)
        following = self.receive(receiver, "--follow")
        senders = [host.start("send", self.folder(f"source/{n}", mixed_files(n)), "--expect", 1, "--rate", "50M")
                   for n, host in enumerate((first, first, second))]
        for sender in senders:
            sender.wait()
        following.wait_for("instance-whole", count=3)
        following.stop(status=0)
        self.assert_same_tree(self.folder("source"), self.folder(receiver.name))

    def test_channels_share_a_group_and_stay_apart(self):
        sender, *listeners = self.network(3)
        processes = []
        for channel, host in zip(("maps", "weather & tides"), listeners):
            host.lose(incoming=0.05)
            processes.append(self.receive(host, "--channel", channel))
        for channel, host in zip(("maps", "weather & tides"), listeners):
            source = self.folder(f"for-{host.name}", mixed_files(channel))
            processes.append(sender.start("send", f"{source}/", "--channel", channel, "--expect", 1, "--rate", "50M"))
        for process in processes:
            process.wait()
        for host in listeners:
            self.assert_same_tree(self.folder(f"for-{host.name}"), self.folder(host.name))

    def test_priority_goes_first_and_more_often_in_each_cycle(self):
        sender, receiver = self.network(2)
        source = self.folder("source", {"a.bulk": b"B" * 300_000, "z.urgent": b"U" * 300_000})
        capture = sender.capture()
        self.receive(receiver, "--follow")
        sender.run("send", f"{source}/", "--priority", "*.urgent=3", "--cycles", 2, "--rate", "50M")
        order = [packet.payload[-1:] for packet in capture.packets(type=draft.DATA)
                 if packet.payload[-100:] in (b"B" * 100, b"U" * 100)]
        self.assertEqual(order[0], b"U")
        passes = {letter: round(count * 1450 / 300_000) for letter, count in Counter(order).items()}
        self.assertEqual(passes, {b"U": 6, b"B": 2})


class DraftOnly(lab.TestCase):
    def test_plain_sends_only_the_drafts_packets_and_no_data_asks_for_status(self):
        sender, *receivers = self.network(3)
        source = self.folder("source", mixed_files())
        capture = sender.capture()
        for host in receivers:
            host.lose(incoming=0.05)
        processes = [self.receive(host) for host in receivers]
        sender.run("send", f"{source}/", "--plain", "--rate", "50M", "--expect", 2)
        for process in processes:
            process.wait()
        self.assert_same_tree(source, *(self.folder(host.name) for host in receivers))
        self.assertEqual({packet.type for packet in capture.packets()} - {draft.BEACON},
                         {draft.METADATA, draft.DATA, draft.STATUS})
        self.assertFalse(any(map(draft.requests_status, capture.packets(type=draft.DATA))))

    def test_a_draft_only_receiver_has_its_holes_filled_with_data(self):
        sender, receiver = self.network(2)
        files = {"one two.bin": lab.noise(300_000), "sliced.bin": lab.noise(SLICE_BYTES + 3000)}
        for flags in (["--plain"], []):
            with self.subTest(flags=flags):
                heard = Counter()

                def lose_some_once(*packet):
                    heard[packet] += 1
                    return heard[packet] == 1 and len(heard) % 11 == 5
                peer = draft.Receiver(receiver, lose_some_once)
                source = self.folder(f"source{len(flags)}", files)
                sending = sender.start("send", f"{source}/", "--rate", "40M", "--watch", *flags)
                lab.wait_until(lambda: peer.listen() or peer.files() == files, "both files")
                sending.stop()

    def test_a_draft_only_sender_is_understood_and_asked_for_repairs(self):
        sender, receiver = self.network(2)
        content = lab.noise(20_000)
        peer = draft.Sender(sender, {
            11: draft.compound_object({"Content-Location": "docs/first%20page.txt"}, content),
            12: draft.compound_object({"Content-Location": "second.txt", "Content-Length": 3}, b"two"),
            13: draft.compound_object({"Content-Location": "unheard.txt"}, b"three"),
            14: draft.compound_object({"Fcast-CID-Complete": 1, "Fcast-CID-ID": 0}, b"11-13", cid=True)})
        receiving = self.receive(receiver)
        peer.send_metadata(11)
        peer.send_data(11, 3000, 15_000)  # Its start and its tail are lost,
        peer.send_data(12)                # and this one's METADATA, and all of the third.
        peer.put(14)
        lab.wait_until(lambda: peer.answer_requests() or not receiving.running(), "the receiver to finish")
        receiving.wait()
        expected = self.folder("expected", {"docs/first page.txt": content, "second.txt": b"two", "unheard.txt": b"three"})
        self.assert_same_tree(expected, self.folder(receiver.name), attributes=False)


class OneWay(lab.TestCase):
    def test_one_cycle_survives_loss_and_nothing_comes_back(self):
        hosts = self.network(4)
        for host in hosts[1:]:
            host.lose(incoming=0.08)
        sending, *_ = self.deliver(self.folder("source", mixed_files()), hosts, "--one-way",
                                   send=["--rate", "50M", "--redundancy", "30%", "--verbose"])
        self.assertEqual([host.sent().packets for host in hosts[1:]], [0, 0, 0])
        self.assertRegex(sending.stderr, r"\d% .*loss|loss .*\d%")

    def test_it_needs_a_rate(self):
        (sender,) = self.network(1)
        self.assertIn("--rate", sender.run("send", self.folder("source", {"a": b"a"}), "--one-way", status=2).stderr)

    def test_a_receiver_can_join_a_running_carousel(self):
        sender, receiver = self.network(2)
        receiver.lose(incoming=0.1)
        source = self.folder("source", mixed_files())
        sender.start("send", f"{source}/", "--one-way", "--rate", "30M", "--cycles", "forever")
        lab.wait_until(lambda: sender.sent().bytes > MIB, "part of a cycle")
        self.receive(receiver, "--one-way").wait()
        self.assert_same_tree(source, self.folder(receiver.name))

    def test_a_receiver_that_cannot_finish_says_why_and_keeps_what_it_has(self):
        sender, receiver = self.network(2)
        receiver.lose(incoming=0.25)
        source = self.folder("source", {"large.bin": lab.noise(SLICE_BYTES + 500_000)})
        send = ("send", f"{source}/", "--one-way", "--rate", "100M", "--redundancy", "10%")
        receiving = self.receive(receiver, "--one-way")
        sender.run(*send)
        receiving.wait_for("progress", count=len(receiving.events("progress")) + 2)
        said = receiving.stop(status=1).wait_for("finished")["reason"]
        self.assertIn("large.bin", said)
        self.assertRegex(said, r"2\d(\.\d+)?%")
        self.assertGreater(int(re.search(r"--redundancy (\d+)", said)[1]), 33)
        self.assertEqual(names_in(self.folder(receiver.name)), set())

        # Neither cycle is enough alone. Together they lose 2.5%, which fails one block in ten million.
        receiver.lose(incoming=0.1)
        receiving = self.receive(receiver, "--one-way")
        sender.run(*send)
        receiving.wait()
        self.assert_same_tree(source, self.folder(receiver.name))


class Long(lab.TestCase):
    def deliver_headers(self, *flags):
        hosts = self.network(9)
        for host in hosts[1:]:
            host.lose(incoming=0.05)
        self.deliver(Path("/usr/include"), hosts, *flags, timeout=600)
        for host in hosts[1:]:
            subprocess.run(["diff", "-r", "--no-dereference", "-x", ".saracast", "/usr/include", self.folder(host.name)],
                           check=True)

    @lab.long_test
    def test_usr_include_reaches_eight_lossy_receivers(self):
        self.deliver_headers()

    @lab.long_test
    def test_usr_include_over_ipv6(self):
        self.deliver_headers("--group", f"[{lab.GROUP6}]")

    @lab.long_test
    def test_five_gibibytes_in_little_memory(self):
        hosts = self.network(2)
        hosts[1].lose(incoming=0.05)
        block = lab.noise(MIB)
        with (self.folder("source") / "image").open("wb") as image:
            for n in range(5 << 10):
                image.write(n.to_bytes(8, "big") + block[8:])
        for process in self.deliver(self.folder("source"), hosts, timeout=1200):
            print(f"{process.argv[1]}: {process.peak_memory_bytes / MIB:.0f} MiB, {process.seconds:.0f} s")
            self.assertLess(process.peak_memory_bytes, 100 * MIB)

    @lab.long_test
    def test_a_hundred_receivers(self):
        hosts = self.network(101)
        for host in hosts[1:]:
            host.lose(incoming=0.01)
        self.deliver(self.folder("source", mixed_files()), hosts, timeout=300)

"""serve, get, put, ls, rm and peers, between hosts."""
import hashlib
import os
import socket
import struct
import subprocess
import zlib

import lab

KIB, MIB = 1 << 10, 1 << 20
UDP_LITE = 136
DATA = 0x23


def has_udp_lite() -> bool:
    try:
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM, UDP_LITE).close()
    except OSError:
        return False
    return True


def metadata(session: int, name: bytes, size: int, kind: int = 0, checksum: bytes = b"", mtime: int = 0) -> bytes:
    """A METADATA packet with 16-bit descriptors."""
    head = struct.pack("!BHBI", 0x22, 0, len(checksum) // 4 << 4 | kind, session)
    return head + checksum + struct.pack("!HHII", 0x8000, size, mtime, mtime) + name + b"\0"


def last_data(session: int, payload: bytes) -> bytes:
    return struct.pack("!IIH", 0x23018000, session, 0) + payload


class PeerCase(lab.TestCase):
    def serve(self, host, *options, files=None, folder="served"):
        self.served = self.folder(folder, files)
        self.out = self.folder("out")
        return host.start("serve", self.served, *options).ready()

    def assert_holds(self, path, content: bytes):
        self.assertEqual(hashlib.sha256(path.read_bytes()).hexdigest(), hashlib.sha256(content).hexdigest(), path)

    def feed(self, host, content: bytes, *arguments, **options):
        """Starts saracast with `content` coming through a pipe."""
        cat = host.spawn("cat", self.folder("fed", {"input": content}) / "input", stdout=subprocess.PIPE)
        with cat.popen.stdout:
            return host.start(*arguments, stdin=cat.popen.stdout, **options)

    def get_to_stdout(self, host, remote):
        with (self.out / "stdout").open("wb") as sink:
            host.run("get", remote, "-", events=False, stdout=sink)
        return self.out / "stdout"


class UnderLoss(PeerCase):
    """Every kind of session, with a tenth of the packets lost in each direction."""

    def every_session(self, v6: bool):
        server, client = self.network(2)
        client.lose(incoming=0.1, outgoing=0.1)
        host = f"[{server.address6}]" if v6 else server.address
        content = lab.noise(300 * KIB)
        self.serve(server, "--writable", "--allow-delete",
                   files={"a/one": content, "taken": content, "empty": b"", "oldest": b"x"})
        os.utime(self.served / "oldest", (1e9, 1e9))
        local = self.folder("local", {"file": content, "given": content})

        client.run("get", f"{host}:a/one", self.out)
        client.run("get", f"{host}:empty", self.out / "renamed")
        client.run("get", f"{host}:", self.out)
        client.run("get", f"{host}:taken", self.out, "--remove-source")
        self.assert_same_tree(self.folder("expected", {"one": content, "renamed": b"", "oldest": b"x",
                                                       "taken": content}), self.out, attributes=False)
        self.assertEqual((self.out / "oldest").stat().st_mtime, 1e9)
        self.assertFalse((self.out / ".saracast").exists())

        client.run("put", local / "file", host)
        client.run("put", local / "file", f"{host}:new/folder/", "--blind")
        client.run("put", local / "given", host, "--remove-source")
        self.feed(client, content, "put", "-", f"{host}:streamed").wait()
        for name in ("file", "new/folder/file", "given", "streamed"):
            self.assert_holds(self.served / name, content)
        self.assertEqual(os.listdir(local), ["file"])

        os.mkfifo(self.served / "pipe")
        server.spawn("cp", local / "file", self.served / "pipe")
        self.assert_holds(self.get_to_stdout(client, f"{host}:pipe"), content)
        self.assert_holds(self.get_to_stdout(client, f"{host}:file"), content)

        for _ in range(2):
            client.run("rm", f"{host}:streamed")
        listed = {entry["name"]: (entry["kind"], entry["bytes"]) for entry in client.run("ls", host).events("entry")}
        self.assertEqual(listed, {"a": ("folder", 0), "new": ("folder", 0), "empty": ("file", 0), "oldest": ("file", 1),
                                  "file": ("file", len(content)), "given": ("file", len(content)), "pipe": ("special",
                                                                                                            0)})

    def every_group_session(self, v6: bool):
        client, *servers = self.network(3)
        group = f"[{lab.GROUP6}]" if v6 else lab.GROUP
        content = lab.noise(200 * KIB)
        serving = []
        for server in servers:
            server.lose(incoming=0.1, outgoing=0.1)
            serving.append(self.serve(server, "--writable", "--group", group, "--name", server.name,
                                      folder=server.name))
        file = self.folder("local", {"file": content}) / "file"
        client.run("put", file, f"{group}:two-way", "--blind")
        client.run("put", file, f"{group}:one-way", "--one-way", "--rate", "50M", "--cycles", 12)
        for server, process in zip(servers, serving):
            process.wait_for("file-published", 2)
            for name in ("two-way", "one-way"):
                self.assert_holds(self.root / server.name / name, content)
        peers = client.run("peers", "--group", group).events("peer", sends=True, receives=True)
        self.assertEqual([peer["name"] for peer in peers], [server.name for server in servers])
        self.assertGreater(peers[0]["free_bytes"], 0)

    def move_to_multicast(self, v6: bool):
        server, first, second, bystander = self.network(4)
        content = lab.noise(6 * MIB)
        group = lab.GROUP6 if v6 else lab.GROUP
        self.serve(server, "--multicast", "--rate", "200M", "--no-beacons", "--group", f"[{group}]" if v6 else group,
                   files={"file": content})
        remote = f"[{server.address6}]:file" if v6 else f"{server.address}:file"
        other = bystander.start("serve", self.folder("other", {"file": b"its own"}), "--writable", "--port", 7000,
                                "--group", f"[{group}]" if v6 else group).ready()
        listener = bystander.udp_socket(lab.PORT, group, v6)
        for client in (first, second):
            client.lose(incoming=0.1, outgoing=0.1)
        # Nothing reads the first one's output until the second is done, so the two are sure to overlap.
        held_up = first.start("get", remote, "-", events=False, stdout=subprocess.PIPE)
        with held_up.popen.stdout as output:
            begun = output.read(1)
            second.run("get", remote, self.out)
            self.assertTrue(begun + output.read() == content)
        held_up.wait()
        self.assert_holds(self.out / "file", content)
        self.assertIn(DATA, (listener.recv(2000)[0] for _ in range(100)))
        self.assertEqual(other.stop().events("notice", level="info"), [])
        self.assertEqual(os.listdir(self.root / "other"), ["file"])
        self.assert_holds(self.root / "other/file", b"its own")

    def test_every_session_ipv4(self):
        self.every_session(v6=False)

    def test_every_session_ipv6(self):
        self.every_session(v6=True)

    def test_group_puts_and_peers_ipv4(self):
        self.every_group_session(v6=False)

    def test_group_puts_and_peers_ipv6(self):
        self.every_group_session(v6=True)

    def test_move_to_multicast_ipv4(self):
        self.move_to_multicast(v6=False)

    def test_move_to_multicast_ipv6(self):
        self.move_to_multicast(v6=True)

    def test_many_sessions_at_once(self):
        server, client = self.network(2)
        client.lose(incoming=0.1, outgoing=0.1)
        files = {f"f{n}": lab.noise(100 * KIB, n) for n in range(20)}
        self.serve(server, files=files)
        for getting in [client.start("get", f"{server.address}:{name}", self.out) for name in files]:
            getting.wait()
        self.assert_same_tree(self.served, self.out, attributes=False)


class Resuming(PeerCase):
    def get_killed_at_half(self, size, rate):
        server, client = self.network(2, offload=True)
        content = lab.noise(MIB) * (size // MIB)
        self.serve(server, *rate, files={"file": content})
        getting = client.start("get", f"{server.address}:file", self.out)
        self.wait_for_partial(self.out, size // 2)
        getting.kill()
        self.assertFalse((self.out / "file").exists())
        resumed = client.run("get", f"{server.address}:file", self.out).wait_for("finished")["resumed_bytes"]
        self.assert_holds(self.out / "file", content)
        return resumed, server.sent().bytes

    def wait_for_partial(self, folder, size):
        lab.wait_until(lambda: any(path.stat().st_size >= size for path in folder.glob(".saracast/partial/*")),
                       "a part")

    def test_killed_get_resumes(self):
        resumed, _ = self.get_killed_at_half(16 * MIB, ["--rate", "40M"])
        self.assertGreater(resumed, 5 * MIB)

    @lab.long_test
    def test_killed_get_of_256_mib_sends_under_a_tenth_twice(self):
        _, sent = self.get_killed_at_half(256 * MIB, [])
        self.assertLess(sent, 1.1 * 256 * MIB)

    def test_stopped_put_resumes_unless_the_file_has_changed(self):
        server, client = self.network(2, offload=True)
        self.serve(server, "--writable")
        for name, second in (("same", None), ("changed", lab.noise(4 * MIB, 2))):
            file = self.folder("local", {name: lab.noise(4 * MIB)}) / name
            putting = client.start("put", file, server.address, "--rate", "20M")
            self.wait_for_partial(self.served, 2 * MIB)
            putting.stop(status=1)
            if second:
                file.write_bytes(second)
            sent = client.run("put", file, server.address).wait_for("finished")["sent_bytes"]
            self.assertEqual(sent > 4 * MIB, second is not None)
            self.assert_holds(self.served / name, file.read_bytes())

    def test_damaged_partial_data_never_gives_a_wrong_file(self):
        server, client = self.network(2, offload=True)
        content = lab.noise(4 * MIB)
        self.serve(server, "--writable")
        file = self.folder("local", {"file": content}) / "file"
        # The record that a reboot voids, both records, and the data itself.
        for damaged, status, resumes in (("*.written", 0, True), ("*.*", 0, False), ("?" * 32, 1, True)):
            putting = client.start("put", file, server.address, "--rate", "20M")
            self.wait_for_partial(self.served, MIB)
            putting.stop(status=1)
            lab.wait_until(lambda: any(path.stat().st_size
                                       for path in self.served.glob(".saracast/partial/*.synced")), "the record")
            for path in self.served.glob(f".saracast/partial/{damaged}"):
                with path.open("r+b") as partial:
                    partial.write(b"junk")
            sent = client.run("put", file, server.address, status=status).wait_for("finished")["sent_bytes"]
            self.assertEqual(sent < len(content), resumes)
            self.assert_holds(self.served / "file", content)


class Streams(PeerCase):
    def tar_through_a_pipe(self, size):
        server, client = self.network(2)
        client.lose(incoming=0.05, outgoing=0.05)
        serving = self.serve(server, "--writable")
        folder = self.folder("folder")
        for n in range(size // MIB):
            (folder / f"f{n}").write_bytes(lab.noise(MIB, n))
        tar = ["tar", "c", "-C", folder, "."]
        packing = client.spawn(*tar, stdout=subprocess.PIPE)
        with packing.popen.stdout:
            putting = client.run("put", "-", f"{server.address}:x.tar", stdin=packing.popen.stdout, timeout=600)
        client.spawn("sh", "-c", '"$@" | cmp - "$0"', self.served / "x.tar", *tar).wait()
        return max(putting.peak_memory_bytes, serving.stop().peak_memory_bytes)

    def test_tar_through_a_pipe(self):
        self.tar_through_a_pipe(20 * MIB)

    @lab.long_test
    def test_a_long_stream_takes_bounded_memory(self):
        self.assertLess(self.tar_through_a_pipe(512 * MIB), 100 * MIB)

    def test_offsets_wrap_and_large_files_are_refused_at_16_bits(self):
        server, client = self.network(2)
        client.lose(incoming=0.05, outgoing=0.05)
        self.serve(server, "--writable", "--descriptor-bits", 16)
        content = lab.noise(400 * KIB)
        self.feed(client, content, "put", "-", f"{server.address}:x").wait()
        self.assert_holds(self.served / "x", content)
        self.assertIn("too long", client.run("get", f"{server.address}:x", self.out, status=1).stderr)
        self.assertIn("too long", client.run("put", self.served / "x", server.address, "--blind", status=1).stderr)

    def test_an_unreliable_stream_keeps_what_arrives_in_place(self):
        server, client = self.network(2)
        client.lose(outgoing=0.1)
        self.serve(server, "--writable")
        self.feed(client, b"\xff" * MIB, "put", "-", f"{server.address}:x", "--unreliable").wait()
        stored = (self.served / "x").read_bytes()
        self.assertEqual(len(stored), MIB)
        self.assertAlmostEqual(stored.count(0) / MIB, 0.1, delta=0.08)

    def test_a_reader_that_leaves_ends_the_get(self):
        server, client = self.network(2)
        serving = self.serve(server, files={"file": lab.noise(8 * MIB)})
        getting = client.start("get", f"{server.address}:file", "-", events=False, stdout=subprocess.PIPE)
        with getting.popen.stdout as output:
            output.read(1)
        self.assertIn("nothing reads the output", getting.wait(1).stderr)
        self.assertIn("no longer wants", serving.wait_for("notice", code="session-failed")["text"])


class Features(PeerCase):
    def setUp(self):
        super().setUp()
        self.server, self.client = self.network(2)
        self.host = self.server.address

    def test_checksums_on_the_wire(self):
        file = self.folder("local", {"nine": b"123456789"}) / "nine"
        udp = self.server.udp_socket(lab.PORT)
        for option, kind, expected in (("crc32c", 0x11, bytes.fromhex("e3069283")),
                                       ("md5", 0x42, hashlib.md5(b"123456789").digest()),
                                       ("sha1", 0x53, hashlib.sha1(b"123456789").digest())):
            putting = self.client.start("put", file, self.host, "--blind", "--checksum", option)
            while (packet := udp.recv(2000))[:4] != bytes([0x22, 0, 0, kind]):
                pass
            self.assertEqual(packet[8:8 + len(expected)], expected)
            putting.kill()

    def test_checksums_are_verified(self):
        serving = self.serve(self.server, "--writable")
        udp, text = self.client.udp_socket(), b"123456789"
        sums = {"castagnoli": (1, bytes.fromhex("e3069283")), "ieee": (1, zlib.crc32(text).to_bytes(4, "big")),
                "md5": (2, hashlib.md5(text).digest()), "sha1": (3, hashlib.sha1(text).digest()), "none": (0, b""),
                "wrong": (2, bytes(16)), "unknown": (9, bytes(32))}
        for session, (name, (kind, checksum)) in enumerate(sums.items()):
            udp.sendto(metadata(session, name.encode(), len(text), kind, checksum, mtime=100), (self.host, lab.PORT))
            udp.sendto(last_data(session, text), (self.host, lab.PORT))
        serving.wait_for("file-published", 5)
        serving.wait_for("notice", 2, code="session-failed")
        serving.stop(status=0)
        self.assertEqual(set(os.listdir(self.served)), sums.keys() - {"wrong", "unknown"})
        self.assertEqual((self.served / "md5").stat().st_mtime, 946_684_922)

    def test_refusals_come_in_words(self):
        self.serve(self.server, files={"file": b"abc"})
        for words, *call in (("no such file", "get", f"{self.host}:absent", self.out),
                             ("access denied", "rm", f"{self.host}:file"),
                             ("access denied", "put", self.served / "file", f"{self.host}:copy"),
                             ("access denied", "get", f"{self.host}:file", self.out, "--remove-source"),
                             ("no answer", "ls", self.host, "--port", 9, "--inactivity", "200ms")):
            self.assertIn(words, self.client.run(*call, status=1).stderr)
        self.assertEqual((os.listdir(self.served), os.listdir(self.out)), (["file"], []))

    def test_wrong_calls(self):
        file = self.folder("local", {"file": b"abc"}) / "file"
        for call in (["put", file, self.host, "--one-way"], ["put", file, lab.GROUP, "--remove-source"],
                     ["put", "-", self.host],
                     ["put", file.parent, self.host], ["put", "-",
                                                       f"{lab.GROUP}:x"], ["rm", self.host], ["get", "fd77::1:x/y"],
                     ["get", f"{lab.GROUP}:x"], ["get", f"{self.host}:x", "-"], ["serve", file.parent, "--one-way"],
                     ["put", self.root / "absent", self.host], ["serve", self.root / "absent"],
                     ["get", f"{self.host}:x", self.root / "absent/x"]):
            self.client.run(*call, status=2)

    def test_nothing_outside_the_folder_is_reached(self):
        self.serve(self.server, "--writable", "--allow-delete", files={".saracast/state": b"ours"})
        outside = self.folder("outside", {"secret": b"abc"})
        (self.served / "link").symlink_to(outside)
        (self.served / "direct").symlink_to(outside / "secret")
        for path in ("../outside/secret", "link/secret", ".saracast/state"):
            self.client.run("get", f"{self.host}:{path}", self.out / "x", status=1)
            self.client.run("put", __file__, f"{self.host}:{path}", status=1)
            self.client.run("rm", f"{self.host}:{path}", status=None)
        for path in ("direct", outside / "secret"):
            self.client.run("get", f"{self.host}:{path}", self.out / "x", status=1)
        self.assertEqual([entry["name"] for entry in self.client.run("ls", self.host).events("entry")],
                         ["direct", "link"])
        self.assertEqual(((outside / "secret").read_bytes(), (self.served / ".saracast/state").read_bytes()),
                         (b"abc", b"ours"))
        self.assertEqual(os.listdir(self.out), [])

    def test_a_blind_get_replaces_nothing(self):
        self.serve(self.server, "--allow-delete", files={"file": b"theirs"})
        self.folder("out", {"file": b"mine"})
        self.client.run("get", f"{self.host}:", self.out, "--remove-source", status=1)
        self.assertEqual(((self.out / "file").read_bytes(), os.listdir(self.served)), (b"mine", ["file"]))

    def test_a_file_that_changes_while_it_is_sent_is_not_delivered(self):
        self.serve(self.server, "--rate", "80M", "--allow-delete", files={"file": lab.noise(MIB) * 24})
        getting = self.client.start("get", f"{self.host}:file", self.out, "--remove-source")
        lab.wait_until(lambda: (self.out / ".saracast").exists(), "the start")
        with (self.served / "file").open("ab") as file:
            file.write(b"more")
        self.assertIn("in use", getting.wait(1).stderr)
        self.assertEqual(((self.out / "file").exists(), (self.served / "file").exists()), (False, True))

    def test_a_bundle_keeps_its_mark_and_is_handed_on(self):
        note = 'echo "$SARACAST_BUNDLE" > "$1.mark"'
        serving = self.serve(self.server, "--writable", "--exec", note)
        file = self.folder("local", {"file": b"abc"}) / "file"
        self.client.run("put", file, f"{self.host}:bundle", "--bundle")
        self.client.run("put", file, f"{self.host}:plain")
        self.assertEqual(self.client.run("ls", f"{self.host}:bundle").wait_for("entry")["kind"], "bundle")
        self.client.run("get", f"{self.host}:bundle", self.out, "--exec", note)
        serving.stop(status=0)
        marks = (self.served / "bundle.mark", self.served / "plain.mark", self.out / "bundle.mark")
        self.assertEqual([mark.read_text() for mark in marks], ["1\n", "0\n", "1\n"])

    def test_content_that_tolerates_errors_goes_by_udp_lite(self):
        if not has_udp_lite():
            self.skipTest("this kernel has no UDP-Lite")
        content = lab.noise(200 * KIB)
        self.serve(self.server, "--writable", "--unreliable", "*.ts", files={"video.ts": content})
        self.client.lose(incoming=0.1, outgoing=0.1)
        self.client.run("get", f"{self.host}:video.ts", self.out)
        self.client.lose()
        self.client.run("put", self.out / "video.ts", f"{self.host}:copy")
        self.assert_holds(self.served / "copy", content)
        for host in (self.client, self.server):
            counters = [line.split() for line in host.tool("cat", "/proc/net/snmp", "/proc/net/snmp6").splitlines()]
            received = sum(int(words[1]) for words in counters
                           if words[0] in ("UdpLite:", "UdpLite6InDatagrams") and words[1].isdigit())
            self.assertGreater(received, 0)

    def test_a_one_way_server_sends_nothing(self):
        serving = self.serve(self.server, "--writable", "--one-way")
        file = self.folder("local", {"file": lab.noise(100 * KIB)}) / "file"
        self.client.run("put", file, self.host, "--one-way", "--rate", "20M")
        serving.wait_for("file-published", name="file")
        self.assertEqual(self.server.sent().packets, 0)

    def test_a_one_way_server_does_not_even_answer_a_wrong_key(self):
        self.client.run("keygen", "group", self.root / "key")
        serving = self.serve(self.server, "--writable", "--one-way", "--key", self.root / "key")
        self.client.run("put", __file__, self.host, "--one-way", "--rate", "20M")
        serving.wait_for("notice", code="peer-without-key")
        serving.stop(status=0)
        self.assertEqual(self.server.sent().packets, 0)

    def test_a_one_way_put_lets_its_last_packets_through_a_slow_interface(self):
        serving = self.serve(self.server, "--writable", "--one-way")
        self.client.limit(20, outgoing=True, queue_ms=2000)
        file = self.folder("local", {"file": lab.noise(2 * MIB)}) / "file"
        self.client.run("put", file, lab.GROUP, "--one-way", "--rate", "1G")
        serving.wait_for("file-published", name="file")

    def test_a_one_way_put_waits_for_its_link(self):
        serving = self.serve(self.server, "--writable", "--one-way")
        self.client.set_cable(False)
        putting = self.client.start("put", __file__, lab.GROUP, "--one-way", "--rate", "20M", "--interface", "eth0")
        putting.wait_for("notice", code="link-down")
        putting.wait_for("progress", count=2, sent_bytes=0)
        self.client.set_cable(True)
        self.assertTrue(putting.wait().events("notice", code="link-up"))
        serving.stop(status=0)

    def test_a_key_seals_sessions_and_a_wrong_one_is_named(self):
        key, other = self.root / "key", self.root / "other"
        for file in (key, other):
            self.client.run("keygen", "group", file)
        content = b"plain words " * 20_000
        self.serve(self.server, "--key", key, "--writable", files={"file": content})
        self.assertIn("wrong key", self.client.run("ls", self.host, "--key", other, status=1).stderr)
        self.assertIn("missing key", self.client.run("ls", self.host, status=1).stderr)
        self.client.lose(incoming=0.1, outgoing=0.1)
        self.client.run("get", f"{self.host}:file", self.out, "--key", key)
        self.client.run("put", self.out / "file", f"{self.host}:copy", "--key", key)
        self.assert_holds(self.served / "copy", content)

    def test_an_address_that_does_not_answer_is_sent_little(self):
        serving = self.serve(self.server, "--no-beacons", "--inactivity", "1s", files={"file": lab.noise(MIB)})
        self.client.udp_socket().sendto(struct.pack("!II", 0x21400001, 1) + b"file\0", (self.host, lab.PORT))
        serving.wait_for("notice", code="session-failed")
        self.assertLess(self.server.sent().bytes, 1000)

    def test_a_peer_that_listens_only_on_its_own_port(self):
        self.serve(self.server, "--reply-port", lab.PORT, files={"file": b"abc"})
        self.client.run("get", f"{self.host}:file", self.out, "--source-port", lab.PORT)
        self.assertEqual((self.out / "file").read_bytes(), b"abc")

    def test_a_server_answers_ping(self):
        self.serve(self.server, "--name", "station")
        self.assertIn("station", self.client.run("ping", "--count", 1).stdout)

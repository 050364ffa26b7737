"""Keeping a changing dataset current: what is sent again, what is deleted, and what survives a fault."""
import os
import shutil
import signal
import sqlite3
import threading
from pathlib import Path

import lab
import mirroring
from lab import noise
from mirroring import MIB, backdate

FILES = {"large": noise(5 * MIB), "docs/a": b"a", "docs/b": b"b", "note": b"note"}


class Mirror(mirroring.TestCase):
    def setUp(self):
        super().setUp()
        self.hosts = self.sender, self.receiver = self.network(2)
        self.source, self.mirror = self.folder("source", FILES), self.folder("mirror")
        backdate(self.source)

    def send(self, *options) -> int:
        return self.deliver(self.hosts, self.source, self.mirror, *options)

    def watch(self, *options) -> tuple[lab.Process, lab.Process]:
        """Starts both ends, and waits for the first instance."""
        receiving = self.receiver.start("receive", self.mirror, "--follow", "--delete", *options).ready()
        rate = ["--rate", "100M"] if "--one-way" in options else []
        sending = self.sender.start("send", f"{self.source}/", "--watch", *options, *rate)
        receiving.wait_for("instance-whole")
        return sending, receiving


class SecondSend(Mirror):
    def test_only_what_changed_travels(self):
        self.send()
        self.assertLess(self.send(), 30_000)
        (self.source / "large").rename(self.source / "renamed")
        shutil.copy(self.source / "renamed", self.source / "copy")
        with (self.source / "renamed").open("r+b") as file:
            file.seek(4 * MIB)
            file.write(b"changed")
        self.assertLess(self.send(), 1.2 * MIB)
        self.assert_same_tree(self.source, self.mirror)

    def test_sync_spares_a_mirror_that_was_filled_another_way(self):
        shutil.copytree(self.source, self.mirror, dirs_exist_ok=True)
        (self.mirror / "note").write_bytes(b"out of date")
        self.assertLess(self.send("--sync"), 50_000)
        self.assert_same_tree(self.source, self.mirror)

    def test_a_follower_confirms_only_what_it_still_holds(self):
        inbox = self.folder("inbox")
        self.receiver.start("receive", self.mirror, "--follow", "--delete").ready()
        self.receiver.start("receive", inbox, "--follow").ready()
        self.sender.run("send", f"{self.source}/", "--expect", 2)
        for change_at_the_source in ({}, {"added": b"new"}):
            self.folder("source", change_at_the_source)
            shutil.rmtree(self.mirror / "docs")
            (self.mirror / "note").write_bytes(b"edited here")
            (inbox / "note").unlink(missing_ok=True)
            self.sender.run("send", f"{self.source}/", "--expect", 2)
            self.assert_same_tree(self.source, self.mirror)
            self.assertFalse((inbox / "note").exists())

    def test_a_follower_goes_back_to_a_folder_that_is_sent_again(self):
        self.sender.run("keygen", "sign", self.root / "key")
        later = self.folder("later", FILES | {"large": FILES["large"][:-1] + b"!", "note": b"later"})
        for channel, send, receive in (("open", [], []),
                                       ("signed", ["--sign", self.root / "key"], ["--trust", self.root / "key.pub"])):
            self.receiver.start("receive", self.root / channel, "--follow", "--channel", channel, *receive).ready()
            for source in (self.source, later, self.source):
                self.sender.run("send", f"{source}/", "--expect", 1, "--channel", channel, *send)
                self.assert_same_tree(source, self.root / channel)

    def test_a_follower_tries_again_what_failed(self):
        (self.mirror / "note").mkdir()
        self.receiver.start("receive", self.mirror, "--follow").ready()
        self.assertIn("move it away", self.sender.run("send", f"{self.source}/", "--expect", 1, status=1).stderr)
        (self.mirror / "note").rmdir()
        self.sender.run("send", f"{self.source}/", "--expect", 1)
        self.assert_same_tree(self.source, self.mirror)

    def test_a_new_receiver_gets_what_was_sent_before(self):
        self.send()
        self.deliver(self.hosts, self.source, self.folder("second"))
        self.assert_same_tree(self.source, self.root / "second")

    def test_delete_spares_what_is_not_the_carousels(self):
        self.send()
        self.folder("mirror", {"docs/own": b"mine", "note": b"edited here"})
        shutil.rmtree(self.source / "docs")
        (self.source / "note").unlink()
        self.send()
        self.assertEqual(sorted(lab.describe_tree(self.mirror)), ["docs", "docs/own", "large", "note"])

    def test_an_emptied_source_deletes_only_with_consent(self):
        self.send()
        self.source.rename(self.root / "unmounted")
        self.source.mkdir()
        self.send()
        self.assert_same_tree(self.root / "unmounted", self.mirror)
        self.send("--allow-empty")
        self.assertEqual(lab.describe_tree(self.mirror), {})

    def test_verify_finds_damage_and_the_next_send_mends_it(self):
        self.send()
        self.receiver.run("verify", self.mirror)
        with (self.mirror / "large").open("r+b") as file:
            file.write(b"rot")
        os.utime(self.mirror / "large", (1e9, 1e9))
        (self.mirror / "note").unlink()
        verified = self.receiver.run("verify", self.mirror, status=1)
        self.assertCountEqual([event["name"] for event in verified.events("damaged")], ["large", "note"])
        self.send()
        self.assert_same_tree(self.source, self.mirror)
        self.receiver.run("verify", self.mirror)


class Watch(Mirror):
    def change_in_every_way(self):
        shutil.rmtree(self.source / "docs")
        (self.source / "note").unlink()
        self.folder("source", {"docs": b"now a file", "note/deep/inner": b"now a folder"})
        (self.source / "large").rename(self.source / "note/large")
        (self.source / "link").symlink_to("docs")

    def test_changes_follow_and_signals_stop_cleanly(self):
        sending, receiving = self.watch()
        before = self.sender.sent().bytes
        self.change_in_every_way()
        self.await_mirror(self.source, self.mirror)
        self.assertLess(self.sender.sent().bytes - before, 100_000)
        self.folder("source", {"note/deep/later": b"in a folder that is new to the watch"})
        self.await_mirror(self.source, self.mirror)
        for process, how in ((sending, signal.SIGINT), (receiving, signal.SIGTERM)):
            self.assertTrue(process.stop(how, status=0).events("finished"))

    def test_it_works_one_way(self):
        self.watch("--one-way")
        self.change_in_every_way()
        self.await_mirror(self.source, self.mirror)
        self.assertEqual(self.receiver.sent().packets, 0)

    def test_a_receiver_that_missed_instances_converges(self):
        sending, _ = self.watch()
        self.receiver.lose(incoming=1, outgoing=1)
        for instance in range(1, 6):
            (self.source / "docs/a").chmod(0o644 + instance % 2)
            sending.wait_for("instance-begun", instance=instance)
        self.change_in_every_way()
        self.receiver.lose()
        self.await_mirror(self.source, self.mirror)

    def test_a_source_that_is_replaced_is_followed(self):
        sending, _ = self.watch()
        self.source.rename(self.root / "away")
        sending.wait_for("notice", code="source-missing")
        self.assert_same_tree(self.root / "away", self.mirror)
        (self.root / "away/note").unlink()
        (self.root / "away").rename(self.source)
        self.await_mirror(self.source, self.mirror)

    def test_a_relay_passes_changes_on(self):
        far, onward = self.folder("far"), ("--group", "239.7.7.7")
        self.sender.start("receive", far, "--follow", "--delete", *onward).ready()
        self.receiver.start("send", f"{self.mirror}/", "--watch", *onward).ready()
        self.watch()
        self.await_mirror(self.source, far)
        self.change_in_every_way()
        self.await_mirror(self.source, self.mirror, far)


class State(Mirror):
    def databases(self) -> list[Path]:
        return [*self.sender.home.glob("saracast/*/sender.db"), self.mirror / ".saracast/ledger.db"]

    def commands(self):
        return (self.sender, "send", f"{self.source}/"), (self.receiver, "receive", self.mirror)

    def test_a_second_process_is_refused(self):
        self.watch()
        for host, *words in self.commands():
            self.assertIn("is locked", host.run(*words, status=1).stderr)

    def test_damaged_state_is_rebuilt_from_the_files(self):
        self.send()
        for database in self.databases():
            database.write_bytes(noise(20_000))
        self.assertLess(self.send("--sync"), 50_000)
        (self.source / "note").unlink()
        self.send()
        self.assert_same_tree(self.source, self.mirror)

    def test_newer_state_is_refused_untouched(self):
        self.send()
        for database, (host, *words) in zip(self.databases(), self.commands(), strict=True):
            connection = sqlite3.connect(database)
            connection.execute("PRAGMA user_version = 99")
            connection.close()
            before = database.read_bytes()
            self.assertIn("newer saracast", host.run(*words, status=1).stderr)
            self.assertEqual(database.read_bytes(), before)

    def test_either_end_resumes_after_a_kill(self):
        for victim in ("sender", "receiver"):
            with self.subTest(victim):
                self.assertLess(self.cost_of_a_kill(victim, 64 * MIB, "150M", let_commit=True), 1.5)


class Faults(Mirror):
    def test_a_file_that_changes_in_mid_send_arrives_as_one_version(self):
        self.write_noise(self.source / "large", 40 * MIB)
        receiving = self.receiver.start("receive", self.mirror).ready()
        sending = self.sender.start("send", f"{self.source}/", "--expect", 1, "--rate", "10M")
        lab.wait_until(lambda: self.sender.sent().bytes > 100_000, "the first slice")
        with (self.source / "large").open("r+b") as file:
            file.write(b"changed")
            file.truncate(MIB)
        sending.wait()
        receiving.wait()
        self.assert_same_tree(self.source, self.mirror)

    def test_a_file_that_never_rests_fails_alone(self):
        done = threading.Event()

        def scribble():
            with (self.source / "note").open("ab", buffering=0) as file:
                while not done.wait(0.001):
                    file.write(b".")
        writer = threading.Thread(target=scribble)
        writer.start()
        self.addCleanup(writer.join)
        self.addCleanup(done.set)
        self.receiver.start("receive", self.mirror).ready()
        sending = self.sender.run("send", f"{self.source}/", "--expect", 1, status=None)
        # On a busy machine the writer may pause for long enough to let one version through.
        failed = [event["name"] for event in sending.events("file-failed")]
        self.assertIn((sending.popen.returncode, failed), [(1, ["note"]), (0, [])])
        self.assertEqual((self.mirror / "note").exists(), not failed)
        self.assertEqual((self.mirror / "large").read_bytes(), FILES["large"])

    @lab.needs("setpriv")
    def test_unreadable_files_are_reported_and_not_deleted(self):
        self.send()
        for name in ("note", "docs"):
            (self.source / name).chmod(0)
        self.folder("source", {"new": b"new"})
        receiving = self.receiver.start("receive", self.mirror, "--delete").ready()
        # Without its capabilities, root is held to the modes like any user.
        sending = self.sender.spawn("setpriv", "--bounding-set=-all", "--inh-caps=-all", lab.program(), "send",
                                    f"{self.source}/", "--expect", 1, "--json").wait(1)
        receiving.wait(None)
        self.assertCountEqual([event["name"] for event in sending.events("file-failed")], ["note", "docs"])
        self.assertCountEqual(lab.describe_tree(self.mirror), [*FILES, "docs", "new"])

    def test_a_full_disk_is_reported_and_holds_nobody_up(self):
        sender, cramped, roomy = self.network(3)
        disk = self.folder("disk")
        receiving = cramped.spawn("unshare", "--mount", "sh", "-c", 'mount -t tmpfs -o size=64m tmpfs "$0" && exec "$@"',
                                  disk, lab.program(), "receive", disk / "mirror", "--follow", "--json").ready()
        disk = Path(f"/proc/{receiving.pid}/root{disk}")
        roomy.start("receive", self.mirror, "--follow").ready()
        sending = sender.start("send", f"{self.source}/", "--watch")
        self.await_mirror(self.source, self.mirror, disk / "mirror")

        (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - MIB))
        self.folder("source", {"large": noise(6 * MIB)})
        self.await_mirror(self.source, self.mirror)
        lab.wait_until(lambda: any("full" in event["problem"] for event in sending.events("receiver")), "the report")
        self.assertIn("full", receiving.wait_for("notice", code="cannot-write")["text"])
        self.assertEqual((disk / "mirror/large").read_bytes(), FILES["large"])
        (disk / "ballast").unlink()
        self.await_mirror(self.source, disk / "mirror")
        self.assertTrue(receiving.events("notice", code="writing-again"))

    def test_a_receiver_whose_folder_is_removed_says_so_and_ends(self):
        receiving = self.receiver.start("receive", self.mirror, "--follow").ready()
        # The receiver may be making its state folder anew meanwhile.
        lab.wait_until(lambda: shutil.rmtree(self.mirror, ignore_errors=True) or not self.mirror.exists(), "the removal")
        self.assertIn("has been removed", receiving.wait(status=1).stderr)

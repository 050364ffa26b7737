"""The command as an operator or a script meets it."""
import contextlib
import fcntl
import html.parser
import json
import os
import pty
import re
import signal
import struct
import subprocess
import termios
from pathlib import Path

import lab

ODD_NAMES = ["it's \"quoted\"", "$(touch spliced)", "`touch spliced`", "<script>alert(1)<", "two\nlines",
             "\x1b[31mred\x1b]0;title\x07", "-rf", "back\\slash", os.fsdecode(b"caf\xe9")]
ODD_RECEIVER = "<script>\"$(x)\\\n\x1b[2J"


def name_in(event: dict) -> str:
    return os.fsdecode(bytes.fromhex(event["name_hex"])) if "name_hex" in event else event["name"]


class Page(html.parser.HTMLParser):
    def __init__(self, path: Path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


class CommandTest(lab.TestCase):
    def setUp(self):
        super().setUp()
        self.sender, self.receiver = self.network(2)
        self.out = self.root / "out"

    def source(self, files: dict[str, bytes]) -> str:
        return f"{self.folder('source', files)}/"

    def receive(self, *options, **popen) -> lab.Process:
        receiving = self.receiver.start("receive", self.out, *options, cwd=self.root, **popen)
        lab.wait_until(lambda: receiving.events("started") or "Listening" in receiving.stderr, "the receiver")
        return receiving


class Calls(CommandTest):
    def test_help_and_version(self):
        self.assertRegex(self.sender.run("--version", events=False).stdout, r"^saracast \d+\.\d+\.\d+\n$")
        commands = re.findall(r"^  ([a-z]+)  ", self.sender.run("--help", events=False).stdout, re.MULTILINE)
        self.assertIn("receive", commands)
        for command in commands:
            self.assertIn("Examples:", self.sender.run(command, "--help").stdout)

    def test_wrong_calls_exit_2_and_say_why(self):
        source = self.source({"a": b"a"})
        for words, hint in ((["sned"], "send"), (["send"], "PATH"), (["send", source, "--rate", "fast"], "100M"),
                            (["send", source, "--one-way"], "--rate"), (["send", source, "--interface", "no0"], "eth0"),
                            (["send", source, "--channel", "x" * 256], "255"), (["send", source, "--mtu", 0], "576"),
                            (["send", "/dev/null"], "device"),
                            (["receive", self.out, "--channel", "x" * 256], "255"),
                            (["send", source, "--priority", "a=0"], "1 to 100\n"),
                            (["send", source, "--report", self.root / "no/r.json"], "can't write"),
                            (["send", source, "--config", self.root / "none.json"], "none.json")):
            with self.subTest(words):
                call = self.sender.run(*words, status=2)
                self.assertIn(hint, call.stderr)
                self.assertEqual(call.stdout, "")

    def test_config_file_however_saved_and_flags_win(self):
        settings = {"path": self.source({"é": bytes(10**6), "b.tmp": b"b"}), "rate": "1M", "exclude": ["*.tmp"]}
        config = self.root / "send.json"
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            config.write_text(json.dumps(settings, indent=2, ensure_ascii=False), encoding, newline="\r\n")
            run = self.sender.run("send", "--config", config, "--rate", "8M", "--dry-run")
            self.assertEqual([event["name"] for event in run.events("planned-file")], ["é"])
            self.assertAlmostEqual(run.events("plan")[0]["seconds"], 1.05, delta=0.05)
        self.assertEqual(self.sender.sent().packets, 0)

    def test_keygen_never_overwrites(self):
        key = self.root / "key"
        self.assertEqual(self.sender.run("keygen", "sign", key).events("key")[0]["public_file"], f"{key}.pub")
        before = key.read_bytes()
        self.sender.run("keygen", "group", key, status=2)
        self.assertEqual(key.read_bytes(), before)


class Output(CommandTest):
    def send_on_terminal(self, columns: int, env: dict) -> str:
        """What a send of about a second writes to a terminal."""
        screen, terminal = pty.openpty()
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        sending = self.sender.start("send", self.source({"a": lab.noise(10**6)}), "--rate", "8M", "--expect", 1,
                                    "--timeout", "30s", events=False, stderr=terminal,
                                    env={"TERM": "xterm", "NO_COLOR": ""} | env)
        os.close(terminal)
        shown = b""
        # Reading fails once the last writer has gone.
        with open(screen, "rb", buffering=0) as reader, contextlib.suppress(OSError):
            while piece := reader.read(4096):
                shown += piece
        sending.wait()
        return shown.decode()

    def test_a_few_plain_lines_off_a_terminal(self):
        receiving = self.receive(events=False)
        sending = self.sender.run("send", self.source({str(n): b"x" for n in range(50)}), "--expect", 1, events=False)
        for process in (sending, receiving.wait()):
            self.assertIn("224.0.0.108:7542 on eth0", process.stderr)
            self.assertIn("(50 items, 50 B)", process.stderr)
            self.assertLess(process.stderr.count("\n"), 9, process)
            self.assertNotIn("\x1b", process.stderr)

    def test_quiet_and_verbose(self):
        receiving = self.receive("--verbose", events=False)
        sending = self.sender.run("send", self.source({"a": b"x"}), "--expect", 1, "--quiet", events=False)
        self.assertEqual(sending.stdout + sending.stderr, "")
        self.assertIn("Published a (1 B)", receiving.wait().stderr)

    def test_live_table_keeps_names_as_text(self):
        self.receive("--name", ODD_RECEIVER)
        shown = self.send_on_terminal(100, {})
        self.assertRegex(shown, r"\x1b\[1m.*% .*bit/s")
        self.assertIn('<script>"$(x)\\\\n\\x1b[2J', shown)
        self.assertNotIn("\x1b[2J", shown)

    def test_live_table_fits_a_narrow_terminal_without_colour(self):
        self.receive("--name", "a-receiver-with-a-very-long-name")
        shown = self.send_on_terminal(40, {"NO_COLOR": "1"})
        self.assertNotRegex(shown, r"\x1b\[\d+m")
        rows = [row for row in re.split(r"\r|\n|\x1b\[\d*[JA]", shown) if re.search(r"\d+% +\d", row)]
        self.assertTrue(rows)
        self.assertLess(max(map(len, rows)), 40)

    def test_report_names_the_missing(self):
        self.receive("--name", "here")
        path = self.root / "report.json"
        sending = self.sender.start("send", self.source({"a": b"x"}), "--expect", "here,absent", "--report", path)
        sending.wait_for("receiver", state="whole")
        sending.stop(status=1)
        report = json.loads(path.read_text())
        self.assertIn("absent", sending.stderr)
        self.assertEqual((report["delivered"], report["running"]), (False, False))
        self.assertEqual([(each["name"], each["state"], each["instance"]) for each in report["receivers"]],
                         [("absent", "missing", None), ("here", "whole", report["instance"])])
        self.assertTrue(report["samples"])

    def test_odd_names_stay_text(self):
        log = self.root / "log"
        receiving = self.receive("--name", ODD_RECEIVER, "--verbose", "--exec",
                                 f'echo noise; test -f "$1" && printf "%s\\0" "$SARACAST_NAME" >> {log}')
        sending = self.sender.run("send", self.source(dict.fromkeys(ODD_NAMES, b"x")), "--expect", 1, "--verbose",
                                  "--report", self.root / "report.html")
        receiving.wait()
        self.assertCountEqual(map(name_in, receiving.events("file-published")), ODD_NAMES)
        self.assertCountEqual(os.fsdecode(log.read_bytes()).split("\0")[:-1], ODD_NAMES)
        self.assertFalse((self.root / "spliced").exists())
        self.assertEqual(sending.events("finished")[0]["receivers"][0]["name"], ODD_RECEIVER)
        for process in (sending, receiving):
            self.assertEqual({json.loads(line)["version"] for line in process.stdout.splitlines()}, {1})
            self.assertNotRegex(process.stdout + process.stderr, "[\x1b\x07\ufffd]")
        page = Page(self.root / "report.html")
        self.assertIn("<script>", page.text)
        self.assertEqual((page.tags.count("script"), page.tags.count("svg")), (0, 2))

    @lab.needs("promtool")
    def test_metrics_pass_promtool(self):
        sent, received = self.root / "send.prom", self.root / "receive.prom"
        receiving = self.receive("--name", ODD_RECEIVER, "--metrics", received)
        lab.wait_until(received.exists, "metrics while running")
        self.assertIn('saracast_receive_running{channel="default"} 1', received.read_text())
        self.sender.run("send", self.source({"a": b"abc"}), "--expect", 1, "--metrics", sent)
        receiving.wait()
        self.assertIn('saracast_receive_published_bytes_total{channel="default"} 3', received.read_text())
        self.assertIn('saracast_send_receivers{channel="default",state="whole"} 1', sent.read_text())
        self.sender.tool("promtool", "check", "metrics", stdin=sent.read_text() + received.read_text())

    def test_a_reader_that_stalls_or_leaves_does_no_harm(self):
        receiving = self.receiver.start("receive", self.out, stdout=subprocess.PIPE)
        with receiving.popen.stdout as pipe:
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
            self.assertEqual(json.loads(pipe.readline())["event"], "started")
            self.sender.run("send", self.source({str(n): b"x" for n in range(200)}), "--expect", 1)
        receiving.wait()
        self.assert_same_tree(self.root / "source", self.out)


class Hooks(CommandTest):
    def test_the_instance_follows_its_files_and_a_program_gets_the_path(self):
        program = self.folder(".", {"hook": b'#!/bin/sh\necho "$1" >> log\n'}) / "hook"
        program.chmod(0o755)
        receiving = self.receive("--exec", "./hook", "--exec-instance", 'echo "$SARACAST_FILES in $1" >> log')
        self.sender.run("send", self.source({str(n): b"x" for n in range(9)}), "--expect", 1)
        receiving.wait()
        *files, instance = (self.root / "log").read_text().splitlines()
        self.assertCountEqual(files, [f"{self.out}/{n}" for n in range(9)])
        self.assertEqual(instance, f"9 in {self.out}")

    def test_stuck_and_failing_commands_do_not_stall_reception(self):
        with (self.root / "gate").open("w") as gate:
            fcntl.flock(gate, fcntl.LOCK_EX)
            receiving = self.receive("--exec", "flock gate true; exit 3")
            self.sender.run("send", self.source({str(n): b"x" for n in range(9)}), "--expect", 1)
            receiving.wait_for("notice", code="exec-waiting")
        failures = receiving.wait().events("notice", code="exec-failed")
        self.assertEqual(len(failures), 9)
        self.assertIn("exit status 3", failures[0]["text"])


class Signals(CommandTest):
    def test_a_signal_ends_cleanly(self):
        receiving = self.receive()
        sending = self.sender.start("send", self.source({"a": lab.noise(10**6)}), "--rate", "100k", "--expect", 1).ready()
        for process in (receiving.stop(signal.SIGINT, status=1), sending.stop(signal.SIGTERM, status=1)):
            self.assertEqual((process.events()[-1]["event"], process.events()[-1]["delivered"]), ("finished", False))

    def test_a_second_signal_ends_at_once(self):
        with (self.root / "gate").open("w") as gate:
            fcntl.flock(gate, fcntl.LOCK_EX)
            receiving = self.receive("--follow", "--exec", "flock gate true")
            self.sender.run("send", self.source({"a": b"x"}), "--expect", 1)
            os.kill(receiving.pid, signal.SIGTERM)
            receiving.wait_for("notice", code="exec-waiting")
            receiving.stop(signal.SIGTERM, status=-signal.SIGTERM)

"""What the tests of mirrors share."""
import contextlib
import os
import signal
import sqlite3
import time
from pathlib import Path

import lab

MIB = 1 << 20


def backdate(folder: Path):
    """Makes the files look settled, so that a watch takes them at once."""
    for path in folder.rglob("*"):
        os.utime(path, (1e9, 1e9), follow_symlinks=False)


def tree_now(folder: Path) -> dict[str, tuple]:
    """Describes a folder that a receiver may be changing."""
    while True:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return lab.describe_tree(folder)


def recorded_bytes(mirror: Path) -> int:
    with contextlib.closing(sqlite3.connect(f"file:{mirror}/.saracast/ledger.db?mode=ro", uri=True)) as ledger:
        return ledger.execute("SELECT total(size) FROM parts").fetchone()[0]


class TestCase(lab.TestCase):
    def await_mirror(self, source: Path, *mirrors: Path, timeout: float = 30):
        expected = lab.describe_tree(source)
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline and any(tree_now(mirror) != expected for mirror in mirrors):
            time.sleep(0.05)
        self.assert_same_tree(source, *mirrors)

    def deliver(self, hosts: list[lab.Host], source: Path, mirror: Path, *options, timeout: float = 60) -> int:
        """Runs one send to one receiver with --delete, and returns the bytes that the sender sent."""
        sender, receiver = hosts
        before = sender.sent().bytes
        receiving = receiver.start("receive", mirror, "--delete").ready()
        sender.run("send", f"{source}/", "--expect", 1, *options, timeout=timeout)
        receiving.wait()
        return sender.sent().bytes - before

    def cost_of_a_kill(self, victim: str, size: int, rate: str, let_commit: bool = False) -> float:
        """Kills one end at 60% of a file and starts it again. Returns the bytes sent per byte of content.
        With `let_commit` the sender is first held until the receiver has half on record, however slow its disk is."""
        sender, receiver = self.network(2)
        source, mirror = self.folder(f"{victim}-source"), self.folder(f"{victim}-mirror")
        self.write_noise(source / "large", size)
        commands = {"receiver": (receiver, "receive", mirror),
                    "sender": (sender, "send", f"{source}/", "--expect", 1, "--rate", rate)}
        running = {end: host.start(*words).ready() for end, (host, *words) in commands.items()}
        lab.wait_until(lambda: sender.sent().bytes > 0.6 * size, "60%", timeout=300)
        if let_commit:
            os.kill(running["sender"].pid, signal.SIGSTOP)
            lab.wait_until(lambda: recorded_bytes(mirror) >= size / 2, "the commit")
        running[victim].kill()
        self.assertFalse((mirror / "large").exists())
        host, *words = commands[victim]
        running[victim] = host.start(*words).ready()
        os.kill(running["sender"].pid, signal.SIGCONT)
        for process in running.values():
            process.wait(timeout=300)
        self.assert_same_tree(source, mirror)
        return sender.sent().bytes / size

    @staticmethod
    def write_noise(path: Path, size: int):
        with path.open("wb") as file:
            for offset in range(0, size, 16 * MIB):
                file.write(lab.noise(min(16 * MIB, size - offset), offset))

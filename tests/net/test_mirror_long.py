"""What mirroring costs at full size, and a ten-minute soak. Each prints the figure that docs/mirror.md gives."""
import contextlib
import os
import random
import shutil
import sqlite3
import time
from pathlib import Path

import lab
import mirroring
from lab import noise
from mirroring import MIB, tree_now


@lab.long_test
class Costs(mirroring.TestCase):
    def assert_share(self, what: str, share: float, limit: float):
        print(f"{what}: {share:.3%}")
        self.assertLess(share, limit)

    def test_a_kill_at_60_percent_of_a_gibibyte(self):
        # What the headers of DATA packets add in any case.
        undisturbed = 1500 / 1460
        for victim in ("receiver", "sender"):
            with self.subTest(victim):
                cost = self.cost_of_a_kill(victim, 1024 * MIB, "400M")
                self.assert_share(f"extra after the {victim} is killed", cost / undisturbed - 1, 0.10)

    def test_three_changes_among_20000_files(self):
        hosts, mirror = self.network(2), self.folder("mirror")
        source = self.folder("source", {f"{n // 200}/f{n:05}.bin": noise(8000, n) for n in range(20_000)})
        self.deliver(hosts, source, mirror, timeout=300)
        self.folder("source", {"3/f00700.bin": noise(8000, "changed"), "40/added.bin": noise(8000, "added")})
        (source / "90/f18100.bin").unlink()
        self.assert_share("three changes", self.deliver(hosts, source, mirror) / (20_000 * 8000), 0.01)
        self.assert_same_tree(source, mirror)

    def test_one_byte_of_512_mebibytes_and_a_rename(self):
        hosts, source, mirror = self.network(2), self.folder("source"), self.folder("mirror")
        self.write_noise(source / "large", 512 * MIB)
        self.deliver(hosts, source, mirror, timeout=300)
        with (source / "large").open("r+b") as file:
            file.seek(300 * MIB)
            file.write(b"!")
        self.assert_share("one byte", self.deliver(hosts, source, mirror) / (512 * MIB), 0.05)
        (source / "large").rename(source / "renamed")
        self.assert_share("a rename", self.deliver(hosts, source, mirror) / (512 * MIB), 0.05)
        self.assert_same_tree(source, mirror)


def crc32c(data: bytes) -> int:
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


def sender_state(host: lab.Host):
    return contextlib.closing(sqlite3.connect(next(host.home.glob("saracast/*/sender.db"))))


def set_first_toi(host: lab.Host, toi: int):
    """Rewrites the ledger of the host's one carousel."""
    with sender_state(host) as state, state:
        (record,), = state.execute("SELECT record FROM ledger")
        body = record[:8] + toi.to_bytes(4, "big") + record[12:-4]
        state.execute("UPDATE ledger SET record = ?", [body + crc32c(body).to_bytes(4, "big")])


def resident_bytes(process: lab.Process) -> int:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def change_at_random(source: Path, dice: random.Random):
    def vacant() -> Path:
        path = source.joinpath(*(str(dice.randrange(5)) for _ in range(dice.choice((1, 2, 2, 3, 3, 3, 3)))))
        for folder in path.relative_to(source).parents:
            if (source / folder).is_symlink() or (source / folder).is_file():
                (source / folder).unlink()
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink(missing_ok=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    target = vacant()
    files = sorted(path for path in source.glob("[0-9]/**/*") if path.is_file() and not path.is_symlink())
    action = dice.choice(("write", "write", "write", "link", "delete", "rename", "copy", "edit")) if files else "write"
    if action == "write":
        target.write_bytes(dice.randbytes(dice.choice((0, 100, 8000, 8000, 8000, 300_000, 5 * MIB))))
    elif action == "link":
        target.symlink_to(f"nowhere/{dice.random()}")
    elif action == "rename":
        dice.choice(files).rename(target)
    elif action == "copy":
        shutil.copy(dice.choice(files), target)
    elif action == "edit":
        with dice.choice(files).open("r+b") as file:
            file.seek(dice.randrange(file.seek(0, os.SEEK_END) + 1))
            file.write(dice.randbytes(10))


@lab.long_test
class Soak(mirroring.TestCase):
    SECONDS = int(os.environ.get("SARACAST_SOAK_SECONDS", 600))

    def test_mirrors_converge_and_memory_stays_flat(self):
        seed = int(os.environ.get("SARACAST_SOAK_SEED", time.time()))
        print(f"SARACAST_SOAK_SEED={seed}")
        dice = random.Random(seed)
        sender, steady, shaky = self.network(3)
        source, mirrors = self.folder("source"), [self.folder("steady"), self.folder("shaky")]
        sender.run("send", f"{source}/")
        # Each restart skips 2^17 TOIs on average, so they wrap during the sender's first few.
        set_first_toi(sender, 2**32 - 2**18)
        self.folder("source", {f"still/{n}": noise(2000, n) for n in range(300)})

        commands = {host: ("receive", mirror, "--follow", "--delete") for host, mirror in zip((steady, shaky), mirrors)}
        commands[sender] = ("send", f"{source}/", "--watch", "--rate", "100M")
        running = {host: host.start(*words) for host, words in commands.items()}
        versions, memory, kills = self.versions_in(source), [], 0
        began = time.monotonic()
        while (elapsed := (time.monotonic() - began) / self.SECONDS) < 1:
            change_at_random(source, dice)
            versions |= self.versions_in(source)
            # The sender is spared after a while, so that its memory has time to show a leak.
            for host in (shaky, sender) if elapsed < 0.4 else (shaky,):
                if dice.random() < 0.05:
                    self.assertTrue(running[host].running(), running[host])
                    running[host].kill()
                    running[host], kills = host.start(*commands[host]), kills + 1
            if dice.random() < 0.1:
                loss = dice.choice((0, 0, 0.05, 1))
                dice.choice((steady, shaky)).lose(loss, loss)
                self.assertFalse((self.versions_in(mirrors[0]) | self.versions_in(mirrors[1])) - versions)
            if elapsed > 0.5:
                memory.append([resident_bytes(running[host]) for host in (sender, steady)])
            time.sleep(dice.uniform(0.1, 0.9))

        for host in (steady, shaky):
            host.lose()
        self.await_mirror(source, *mirrors, timeout=60)
        with sender_state(sender) as state:
            self.assertGreater(state.execute("SELECT max(serial) FROM parcels").fetchone()[0], 2**18, "no wrap")
        print(f"{running[sender].events('instance-begun')[-1]['instance']} instances, {kills} kills")
        for name, samples in zip(("sender", "receiver"), zip(*memory)):
            early, late = max(samples[:len(samples) // 2]), max(samples[len(samples) // 2:])
            print(f"{name}: at most {early / MIB:.1f} MiB in the third quarter, {late / MIB:.1f} MiB in the last")
            self.assertLess(late, early + 8 * MIB)

    @staticmethod
    def versions_in(folder: Path) -> set[tuple[str, str]]:
        return {(name, entry[2]) for name, entry in tree_now(folder).items() if entry[0] == "file"}

"""Commands under test, and waiting for things without sleeping blindly."""
from __future__ import annotations

import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

# How long anything is waited for. Only a failing test takes this long.
TIMEOUT_S = float(os.environ.get("SARACAST_TEST_TIMEOUT_S", 60))


def wait_until(condition, what: str, timeout: float = TIMEOUT_S):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what}")
        time.sleep(0.005)
    return value


class Process:
    """A command running on a lab.Host, whose output goes to files."""

    def __init__(self, host, argv, env=None, **popen):
        self.argv = [word if isinstance(word, bytes) else str(word) for word in argv]
        folder = Path(tempfile.mkdtemp(dir=host.home))
        self._out, self._err = folder / "stdout", folder / "stderr"
        environment = {**os.environ, "XDG_STATE_HOME": str(host.home), **(env or {})}
        # A child's peak memory starts at its parent's, so forget the peak that earlier tests made here.
        Path("/proc/self/clear_refs").write_text("5")
        with self._out.open("wb") as out, self._err.open("wb") as err, host.inside():
            defaults = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err, "env": environment}
            self.popen = subprocess.Popen(self.argv, **(defaults | popen))
        self.pid = self.popen.pid
        self._began = time.monotonic()
        # Known once it has ended.
        self.seconds = self.peak_memory_bytes = None

    @property
    def stdout(self) -> str:
        return self._out.read_text(errors="replace")

    @property
    def stderr(self) -> str:
        return self._err.read_text(errors="replace")

    def __str__(self):
        return f"{self.argv} (status {self.popen.returncode})\n{self.stdout[-1500:]}\n{self.stderr[-4000:]}"

    def events(self, kind: str | None = None, **fields) -> list[dict]:
        """The --json events so far that are of this kind and have these fields."""
        wanted = fields | ({"event": kind} if kind else {})
        events = [json.loads(line) for line in self.stdout.split("\n")[:-1] if line.startswith("{")]
        return [event for event in events if wanted.items() <= event.items()]

    def wait_for(self, kind: str, count: int = 1, timeout: float = TIMEOUT_S, **fields) -> dict:
        """Waits for the `count`th such event, and returns it."""
        def look():
            ended = not self.running()
            found = self.events(kind, **fields)[count - 1:]
            assert found or not ended, "it ended"
            return found
        try:
            return wait_until(look, "it", timeout)[0]
        except AssertionError as error:
            raise AssertionError(f"no {kind} event with {fields}, {error}: {self}") from None

    def ready(self) -> Process:
        """Waits until its sockets are open."""
        self.wait_for("started")
        return self

    def running(self) -> bool:
        if self.popen.returncode is None:
            pid, status, usage = os.wait4(self.pid, os.WNOHANG)
            if pid:
                self.popen.returncode = os.waitstatus_to_exitcode(status)
                self.seconds = time.monotonic() - self._began
                # Never less than this Python process had when it started the command.
                self.peak_memory_bytes = usage.ru_maxrss * 1024
        return self.popen.returncode is None

    def wait(self, status: int | None = 0, timeout: float = TIMEOUT_S) -> Process:
        """Waits for its end, which must have this exit status unless that is None."""
        try:
            wait_until(lambda: not self.running(), "the end", timeout)
        except AssertionError as error:
            raise AssertionError(f"{error} of {self}") from None
        assert status in (None, self.popen.returncode), f"expected status {status} from {self}"
        return self

    def stop(self, how: int = signal.SIGTERM, status: int | None = None) -> Process:
        if self.running():
            os.kill(self.pid, how)
        return self.wait(status)

    def kill(self) -> Process:
        return self.stop(signal.SIGKILL)

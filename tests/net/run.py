#!/usr/bin/env python3
"""Runs the network tests, several files at a time, against $SARACAST (default: build/saracast)."""
import argparse
import concurrent.futures
import contextlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

HERE = Path(__file__).resolve().parent


def tally(output: str, status: int) -> Counter:
    """Reads unittest's last lines. A file that doesn't get that far counts as one failure."""
    summary = re.search(r"^Ran (\d+) tests? in .*\n\n(?:OK|FAILED|NO TESTS RAN)(.*)", output, re.MULTILINE)
    if not summary:
        return Counter(failed=1)
    skipped = sum(map(int, re.findall(r"skipped=(\d+)", summary[2])))
    # By name, since each subtest of a test is listed.
    failed = len(set(re.findall(r"^(?:FAIL|ERROR): \w+ \((\S+)\)", output, re.MULTILINE)))
    if status != 0 and int(summary[1]) > 0:
        failed = max(failed, 1)
    return Counter(passed=max(0, int(summary[1]) - skipped - failed), failed=failed, skipped=skipped)


def run_file(module: str, options: argparse.Namespace) -> Counter:
    began = time.monotonic()
    command = [sys.executable, "-m", "unittest", "-v", module, *(f"-k{each}" for each in options.match)]
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        tests = subprocess.Popen(command, cwd=HERE, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                 start_new_session=True)
        with contextlib.suppress(subprocess.TimeoutExpired):
            tests.wait(3600 if options.long else 600)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(tests.pid, signal.SIGKILL)
        log.seek(0)
        output = log.read()
    counts = tally(output, tests.wait())
    shown = output if counts["failed"] or options.verbose else ""
    print(f"{shown}{module}: {'FAILED' if counts['failed'] else 'ok'}, {counts['passed']} passed,"
          f" {counts['skipped']} skipped, in {time.monotonic() - began:.1f} s", flush=True)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="such as delivery, for test_delivery.py (default: all)")
    parser.add_argument("-k", "--match", action="append", default=[], help="only tests with this in their name")
    parser.add_argument("-j", "--jobs", type=int, default=2, help="files to run at a time (default: 2)")
    parser.add_argument("-v", "--verbose", action="store_true", help="list every test")
    parser.add_argument("--long", action="store_true", help="also run the tests that take minutes and gigabytes")
    options = parser.parse_args()
    if options.long:
        os.environ["SARACAST_LONG_TESTS"] = "1"
    if os.environ.get("SARACAST"):
        os.environ["SARACAST"] = os.path.abspath(os.environ["SARACAST"])
    files = options.files or sorted(HERE.glob("test_*.py"))
    modules = ["test_" + Path(file).stem.removeprefix("test_") for file in files]
    with concurrent.futures.ThreadPoolExecutor(options.jobs) as pool:
        total = sum(pool.map(lambda module: run_file(module, options), modules), Counter())
    print(f"{total['passed']} passed, {total['failed']} failed")
    return 1 if total["failed"] or not total["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())

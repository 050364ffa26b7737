#!/usr/bin/env python3
"""Measures $SARACAST (default: build/saracast) on a private network, beside Debian's uftp and udpcast.

Each measurement prints a table, and puts it in performance.md in place of the one before. Plots go in plots/.
Needs: apt-get install iproute2 nftables ethtool uftp udpcast iperf3
"""
import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path.append(str(TESTS / "net"))

import behaviour
import comparison
from report import Table

DEFAULT = [comparison.speed, comparison.links, comparison.loss, comparison.feedback, behaviour.get,
           behaviour.pacing, behaviour.fairness, behaviour.min_rate, behaviour.latency, behaviour.files, behaviour.idle]
MEASUREMENTS = {each.__name__.replace("_", "-"): each for each in [*DEFAULT, behaviour.million]}


def publish(name: str, table: Table, folder: Path):
    (folder / "plots").mkdir(parents=True, exist_ok=True)
    body = table.markdown()
    if table.plot:
        (folder / f"plots/{name}.svg").write_text(table.plot.svg())
        body += f"\n\n![{table.plot.title}](plots/{name}.svg)"
    page = folder / "performance.md"
    text = page.read_text() if page.exists() else ""
    begin, end = f"<!-- bench.py {name} -->", "<!-- end -->"
    section = f"{begin}\n{body}\n{end}"
    text, replaced = re.subn(f"{re.escape(begin)}.*?{end}", lambda _: section, text, flags=re.DOTALL)
    page.write_text(text if replaced else f"{text}\n{section}\n")


def main() -> int:
    listing = "\n".join(f"  {name:10}{each.__doc__}" for name, each in MEASUREMENTS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"measurements:\n{listing}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="measurement", help="default: all but million")
    parser.add_argument("--runs", type=int,
                        help="report the median of this many (default: 3 for speed and get, 9 for latency, else 1)")
    parser.add_argument("--alone", action="store_true", help="leave the other tools out")
    parser.add_argument("--out", type=Path, default=TESTS.parent / "docs", help="default: docs/")
    options = parser.parse_args()
    if unknown := set(options.names) - MEASUREMENTS.keys():
        parser.error(f"no such measurement: {', '.join(unknown)}; choose from {', '.join(MEASUREMENTS)}")
    # In memory, so that the disk isn't what is measured.
    tempfile.tempdir = os.environ.get("TMPDIR", "/dev/shm")

    failures = 0
    for name in options.names or [name for name, each in MEASUREMENTS.items() if each in DEFAULT]:
        try:
            table = MEASUREMENTS[name](options)
        except AssertionError as error:
            print(f"{name} failed: {error}\n", file=sys.stderr)
            failures += 1
            continue
        print(f"{name}: {table.markdown()}\n", flush=True)
        publish("files" if name == "million" else name, table, options.out)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

"""saracast beside other tools, on the same jobs."""
from __future__ import annotations

from statistics import median

from report import Plot, Table
from trial import MIB, Result, Saracast, Scenario, SealedSaracast, Uftp, content, installed_peers, transfer


def _race(options, scenarios: dict[str, Scenario], ours=(Saracast,), runs: int = 1) -> dict[str, list[Result | None]]:
    """For each tool, its medians in each scenario. Tools take turns, so that all share the machine's moods."""
    tools = [*ours, *([] if options.alone else installed_peers())]
    medians = {tool.name: [] for tool in tools}
    for scenario in scenarios.values():
        results = {tool: [] for tool in tools}
        with content(scenario.files, scenario.file_bytes) as source:
            for tool in tools * (options.runs or runs):
                if not (tool is Uftp and scenario.one_way) and (result := transfer(tool, scenario, source)):
                    results[tool].append(result)
        for tool, completed in results.items():
            medians[tool.name].append(Result(*map(median, zip(*completed))) if completed else None)
    return medians


def _plotted(caption: str, title: str, axis: str, scenarios, medians, figure, digits: int) -> Table:
    series = {name: [result and figure(result) for result in results] for name, results in medians.items()}
    rows = [[group, *("failed" if values[n] is None else f"{values[n]:.{digits}f}" for values in series.values())]
            for n, group in enumerate(scenarios)]
    return Table(f"{title}: {caption}", [axis, *series], rows, Plot(title, axis, list(scenarios), series, digits))


def speed(options) -> Table:
    """the highest rate on a clean network, also signed and sealed"""
    size = 256 * MIB
    scenarios = {"1": Scenario(1, file_bytes=size, offload=True), "4": Scenario(4, file_bytes=size, offload=True),
                 "4, without offload": Scenario(4, file_bytes=size)}
    medians = _race(options, scenarios, (Saracast, SealedSaracast), runs=3)
    return _plotted("one file of 256 MiB on a clean network, from the sender's start to its exit.", "Gbit/s of content",
                    "receivers", scenarios, medians, lambda result: 8 * size / result.seconds / 1e9, 2)


def links(options) -> Table:
    """small files, one-way links, and finding the rate of a slow port"""
    small = {"files": 2000, "file_bytes": 8000, "rate_mbit": 100}
    scenarios = {"2,000 files of 8 kB to 8 receivers, 5% loss, 100 Mbit/s given": Scenario(8, loss=0.05, **small),
                 "the same one-way, 10% loss": Scenario(8, loss=0.1, one_way=True, **small),
                 "32 MiB one-way, 10% loss": Scenario(8, loss=0.1, one_way=True, rate_mbit=100),
                 "32 MiB to 4 receivers on 100 Mbit/s ports, no rate given": Scenario(4, port_mbit=100),
                 "the same, 2% loss": Scenario(4, port_mbit=100, loss=0.02)}
    medians = _race(options, scenarios)
    rows = [[job, *(f"{each[n].seconds:.2f} s, {each[n].wire:.2f}" if each[n] else "-" for each in medians.values())]
            for n, job in enumerate(scenarios)]
    return Table("Time, and IP bytes sent per byte of content. A dash: the tool can't do it, or didn't finish.",
                 ["job", *medians], rows)


def loss(options) -> Table:
    """wire cost against loss"""
    scenarios = {f"{percent}%": Scenario(16, file_bytes=16 * MIB, loss=percent / 100, rate_mbit=100)
                 for percent in (0, 1, 2, 5, 10)}
    return _plotted("16 MiB to 16 receivers at 100 Mbit/s.", "IP bytes sent per byte of content",
                    "loss at each receiver", scenarios, _race(options, scenarios), lambda result: result.wire, 2)


def feedback(options) -> Table:
    """feedback against group size"""
    scenarios = {str(size): Scenario(size, file_bytes=8 * MIB, loss=0.01, rate_mbit=30) for size in (1, 4, 16, 64)}
    return _plotted("8 MiB at 30 Mbit/s, with 1% loss at each receiver.", "Feedback, in % of the bytes sent",
                    "receivers", scenarios, _race(options, scenarios), lambda result: 100 * result.feedback, 2)

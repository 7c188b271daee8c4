#!/usr/bin/env python3
"""Measures the families beside SPIN, and rewrites results/scaling.* and docs/performance.md.

Needs a release build, spin, a C compiler and matplotlib, and a machine that does nothing else.
"""

import argparse
import json
import re
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import families
import measure
from measure import Measurement

ROOT = Path(__file__).resolve().parent.parent
REDUCTIONS = ("merge", "slice", "symmetry", "commute", "liskov", "invariant")
SEQUENTIAL = ("straight", "branches", "overwrites")
RUNS = 5
ABLATION_SECONDS = 3
INCLUSIONS = 300


@dataclass
class Results:
    spin: dict[int, Measurement]
    sums: dict[int, Measurement]
    safe: dict[str, Measurement]
    faulty: dict[str, Measurement]
    one_core: dict[int, Measurement]
    two_cores: dict[int, Measurement]
    without: dict[str, dict[str, Measurement]]
    alone: dict[str, dict[str, Measurement]]
    egg: dict[str, dict[str, Measurement]]
    inclusions: list[Measurement]


def by_cores(binary: Path, folder: Path) -> list[dict[int, Measurement]]:
    """One core and two take turns, so that a drift in the machine's speed hits both alike."""
    curves: list[dict[int, Measurement]] = [{}, {}]
    for n in range(15, 19):
        file = families.write(folder, "affine", n, faulty=False)
        turns = [
            [measure.catprove(binary, file, 1, f"--jobs={jobs}") for jobs in (1, 2)]
            for _ in range(RUNS)
        ]
        for curve, runs in zip(curves, zip(*turns)):
            curve[n] = sorted(runs, key=lambda run: run.seconds)[RUNS // 2]
    return curves


def collect(binary: Path, folder: Path) -> Results:
    def family(name: str, n: int, runs: int, *options: str, faulty: bool = False) -> Measurement:
        print(name, n, "faulty" if faulty else "safe", *options, flush=True)
        return measure.catprove(binary, families.write(folder, name, n, faulty), runs, *options)

    def inclusion(seed: int) -> Measurement:
        file = folder / "inclusion.async"
        file.write_text(measure.inclusion_program(seed), encoding="utf-8")
        return measure.catprove(binary, file, 1)

    def without(name: str, *off: str) -> Measurement:
        limit = f"--timeout={ABLATION_SECONDS}"
        return family(name, sizes[name], 1, f"--disable={','.join(off)}", limit)

    def alone(name: str, on: str) -> Measurement:
        kept = (on, "symmetry") if on == "liskov" else (on,)
        return without(name, *(off for off in REDUCTIONS if off not in kept))

    def egg(name: str) -> dict[str, Measurement]:
        columns = {
            f"{engine}, {label}": (f"--engine={engine}", *options)
            for engine in ("auto", "unroll")
            for label, options in (("egg", ()), ("no egg", ("--disable=egg",)))
        }
        return {column: family(name, sizes[name], 3, *columns[column]) for column in columns}

    sizes = {name: entry.headline for name, entry in families.FAMILIES.items()}
    scheduled = [name for name in sizes if name not in SEQUENTIAL]
    one_core, two_cores = by_cores(binary, folder)
    return Results(
        spin={n: measure.spin_sums(n, folder, RUNS) for n in (12, 14, 16, 18, 20, 22)},
        sums={n: family("sums", n, 21) for n in (12, 20, 50, 100, 200, 500, 1000, 2000)},
        safe={name: family(name, n, RUNS) for name, n in sizes.items()},
        faulty={name: family(name, n, RUNS, faulty=True) for name, n in sizes.items()},
        one_core=one_core,
        two_cores=two_cores,
        without={name: {off: without(name, off) for off in REDUCTIONS} for name in scheduled},
        alone={name: {on: alone(name, on) for on in ("none", *REDUCTIONS)} for name in scheduled},
        egg={name: egg(name) for name in ("branches", "overwrites")},
        inclusions=[inclusion(seed) for seed in range(INCLUSIONS)],
    )


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def seconds(measured: Measurement, expected: str = "verified") -> str:
    if measured.verdict != expected:
        return measured.verdict
    return f"{measured.seconds:.3f}" if measured.seconds < 0.1 else f"{measured.seconds:.2f}"


def family_table(results: Results) -> str:
    def row(name: str) -> list[object]:
        safe, faulty = results.safe[name], results.faulty[name]
        peak = round(max(safe.mebibytes, faulty.mebibytes))
        times = [seconds(safe), seconds(faulty, "violated")]
        n = families.FAMILIES[name].headline
        return [name, n, *times, peak, safe.branches, safe.queries, safe.reductions]

    head = ["family", "n", "safe, s", "faulty, s", "MiB", "branches", "queries", "reductions"]
    return table(head, map(row, results.safe))


def spin_table(results: Results) -> str:
    sizes = [20, 22, 500, 2000]
    tools = {"SPIN": results.spin, "catprove": results.sums}
    rows = [
        [tool, *(seconds(times[n]) if n in times else "" for n in sizes)]
        for tool, times in tools.items()
    ]
    ratio = results.spin[20].seconds / results.sums[20].seconds
    head = ["`sums`, seconds", *(f"n = {n}" for n in sizes)]
    return f"{table(head, rows)}\n\nAt n = 20, catprove is {ratio:.0f} times as fast."


def cores_table(results: Results) -> str:
    def row(n: int) -> list[object]:
        one, two = results.one_core[n], results.two_cores[n]
        return [n, one.branches, seconds(one), seconds(two), f"{one.seconds / two.seconds:.2f}"]

    head = ["n", "branches", "one core, s", "two cores, s", "speed-up"]
    return table(head, map(row, results.one_core))


def ablation_table(results: Results) -> str:
    rows = (
        [name, seconds(results.safe[name]), *(seconds(measured) for measured in without.values())]
        for name, without in results.without.items()
    )
    return table(["family", "all on", *(f"no {name}" for name in REDUCTIONS)], rows)


def grid(cells: dict[str, dict[str, Measurement]]) -> str:
    rows = ([name, *map(seconds, row.values())] for name, row in cells.items())
    return table(["family", *next(iter(cells.values()))], rows)


def alone_table(results: Results) -> str:
    return grid(results.alone)


def egg_table(results: Results) -> str:
    return grid(results.egg)


def inclusion_table(results: Results) -> str:
    times = sorted(1000 * measured.seconds for measured in results.inclusions)
    verdicts = Counter(measured.verdict for measured in results.inclusions)
    counts = [verdicts[verdict] for verdict in ("verified", "unproved", "unknown")]
    spread = [statistics.median(times), times[len(times) * 99 // 100], times[-1]]
    head = ["hold", "fail", "unknown", "median, ms", "99th percentile, ms", "slowest, ms"]
    return table(head, [[*counts, *(f"{time:.0f}" for time in spread)]])


def plot(results: Results, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.hashsalt": "catprove", "svg.fonttype": "none"})
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = {
        "sums": {"SPIN": results.spin, "catprove": results.sums},
        "affine: no reduction applies": {"1 core": results.one_core, "2 cores": results.two_cores},
    }
    for position, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, 2, position)
        for label, curve in curves.items():
            axes.plot(list(curve), [one.seconds for one in curve.values()], "o-", label=label)
        axes.set(title=title, xlabel="pending calls", ylabel="seconds", yscale="log")
        axes.set_xscale("log" if position == 1 else "linear")
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, metadata={"Date": None})


def rewrite_page(results: Results, path: Path) -> None:
    page = path.read_text(encoding="utf-8")
    techniques = (ablation_table, alone_table, egg_table)
    for make in (family_table, spin_table, cores_table, *techniques, inclusion_table):
        marker = f"<!-- {make.__name__} -->\n"
        page = re.sub(
            f"{marker}.*?(?=<!-- end -->)", f"{marker}{make(results)}\n", page, flags=re.DOTALL
        )
    path.write_text(page, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/catprove")
    binary = parser.parse_args().binary.resolve()
    if not binary.is_file():
        parser.error(f"{binary} is missing; run `cargo build --release` first")
    with tempfile.TemporaryDirectory() as folder:
        results = collect(binary, Path(folder))
    (ROOT / "results").mkdir(exist_ok=True)
    stored = json.dumps({"format_version": 1, **asdict(results)})
    (ROOT / "results/scaling.json").write_text(stored + "\n", encoding="utf-8")
    plot(results, ROOT / "results/scaling.svg")
    rewrite_page(results, ROOT / "docs/performance.md")


if __name__ == "__main__":
    main()

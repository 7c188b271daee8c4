#!/usr/bin/env python3
"""Measures the families beside SPIN, and rewrites results/scaling.* and docs/performance.md.

Needs a release build, spin, a C compiler and matplotlib, and a machine that does nothing else.
"""

import json
import statistics
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import families
import measure
import page
import shapes
import spin as beside_spin
from measure import Measurement
from page import table

ROOT = Path(__file__).resolve().parent.parent
REDUCTIONS = ("merge", "slice", "symmetry", "commute", "liskov", "invariant")
SEQUENTIAL = ("straight", "branches", "overwrites")
SHAPES = [build.__name__ for build in shapes.EVERYDAY]
SHAPE_SIZES = (8, 24, 80, 300)
# Each is measured at a tenth of this size too.
GROWING = {"modules": 1000, "depth": 1000, "befores": 1000}
RUNS = 3
ABLATION = ("--engine=induct", "--no-search", "--timeout=1.5")
LIMIT = "--timeout=10"
INCLUSIONS = 300

Grid = dict[str, dict[str, Measurement]]
Curves = dict[str, dict[int, Measurement]]


@dataclass
class Results:
    spin: dict[int, Measurement]
    sums: dict[int, Measurement]
    safe: dict[str, Measurement]
    faulty: dict[str, Measurement]
    safe_shapes: Curves
    faulty_shapes: Curves
    growth: Curves
    unreduced: dict[str, beside_spin.Comparison]
    one_core: dict[int, Measurement]
    two_cores: dict[int, Measurement]
    without: Grid
    alone: Grid
    egg: Grid
    inclusions: list[Measurement]


def collect(binary: Path, folder: Path) -> Results:
    def family(name: str, n: int, runs: int, *options: str, faulty: bool = False) -> Measurement:
        print(name, n, "faulty" if faulty else "safe", *options, flush=True)
        return measure.catprove(binary, families.write(folder, name, n, faulty), runs, *options)

    def in_turns(name: str, n: int, runs: int, **columns: Sequence[str]) -> dict[str, Measurement]:
        """The columns take turns, so that a drift in the machine's speed hits all alike."""
        turns = [[family(name, n, 1, *it) for it in columns.values()] for _ in range(runs)]
        medians = (sorted(all, key=lambda run: run.seconds)[runs // 2] for all in zip(*turns))
        return dict(zip(columns, medians))

    def inclusion(seed: int) -> Measurement:
        file = folder / "inclusion.async"
        file.write_text(measure.inclusion_program(seed), encoding="utf-8")
        return measure.catprove(binary, file, 1)

    def ablation(name: str, off: dict[str, list[str]]) -> dict[str, Measurement]:
        columns = {key: (*ABLATION, f"--disable={','.join(off[key])}") for key in off}
        return in_turns(name, sizes[name], 1, all=ABLATION, **columns)

    def egg(name: str, engine: str) -> dict[str, Measurement]:
        on = (f"--engine={engine}", LIMIT)
        return in_turns(name, sizes[name], RUNS, on=on, off=(*on, "--disable=egg"))

    def curves(faulty: bool) -> Curves:
        return {
            name: {n: family(name, n, RUNS, LIMIT, faulty=faulty) for n in SHAPE_SIZES}
            for name in SHAPES
        }

    sizes = {name: entry.headline for name, entry in families.FAMILIES.items()}
    plain = [name for name in sizes if name not in (*SHAPES, *GROWING)]
    scheduled = [name for name in plain if name not in SEQUENTIAL]
    one_off = {f"no {off}": [off] for off in REDUCTIONS}
    one_on = {
        on: [off for off in REDUCTIONS if off != on and (on, off) != ("liskov", "symmetry")]
        for on in REDUCTIONS
    }
    cores = {
        n: in_turns("affine", n, RUNS, one=["--jobs=1"], two=["--jobs=2"]) for n in (15, 16, 17)
    }
    safe = {name: family(name, sizes[name], RUNS) for name in plain}
    sums = {n: family("sums", n, 11) for n in (12, 20, 50, 100, 200, 1000, 2000)}
    with_egg = [("overwrites", "unroll"), ("overwrites", "auto"), ("branches", "auto")]
    return Results(
        spin={n: measure.spin_sums(n, folder, RUNS) for n in (14, 17, 20)},
        sums=dict(sorted({**sums, sizes["sums"]: safe["sums"]}.items())),
        safe=safe,
        faulty={name: family(name, sizes[name], RUNS, faulty=True) for name in plain},
        safe_shapes=curves(faulty=False),
        faulty_shapes=curves(faulty=True),
        growth={
            name: {n: family(name, n, RUNS, LIMIT) for n in (size // 10, size)}
            for name, size in GROWING.items()
        },
        unreduced=beside_spin.collect(binary, folder),
        one_core={n: pair["one"] for n, pair in cores.items()},
        two_cores={n: pair["two"] for n, pair in cores.items()},
        without={name: ablation(name, one_off) for name in scheduled},
        alone={name: ablation(name, one_on) for name in scheduled},
        egg={f"{name}, {engine}": egg(name, engine) for name, engine in with_egg},
        inclusions=[inclusion(seed) for seed in range(INCLUSIONS)],
    )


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


def ratio(measured: Measurement, base: Measurement, expected: str = "verified") -> str:
    if measured.verdict != expected:
        return measured.verdict
    return f"{measured.seconds / base.seconds:.2f}"


def spin_table(results: Results) -> str:
    theirs, sums = results.spin[20], results.sums
    rows = [["SPIN", seconds(theirs), ""], ["catprove", seconds(sums[20]), seconds(sums[2000])]]
    faster = f"At n = 20, catprove is {theirs.seconds / sums[20].seconds:.0f} times as fast."
    return f"{table(['`sums`, seconds', 'n = 20', 'n = 2000'], rows)}\n\n{faster}"


def shape_table(results: Results) -> str:
    def cells(curve: dict[int, Measurement], expected: str) -> list[str]:
        *smaller, largest = curve.values()
        worst = max(smaller, key=lambda it: (it.verdict != expected, it.seconds))
        return [ratio(it, results.spin[20], expected) for it in (largest, worst)]

    safe, faulty = results.safe_shapes, results.faulty_shapes
    rows = ([it, *cells(safe[it], "verified"), *cells(faulty[it], "violated")] for it in safe)
    return table(["shape", "safe", "slowest smaller size", "faulty", "slowest smaller size"], rows)


def growth_table(results: Results) -> str:
    def row(name: str) -> list[object]:
        (_, small), (n, large) = results.growth[name].items()
        memory = f"{large.mebibytes / small.mebibytes:.2f}"
        return [name, n, ratio(large, results.spin[20]), ratio(large, small), memory]

    head = ["family", "n", "time, to SPIN's", "time, to that at n / 10", "memory, likewise"]
    return table(head, map(row, results.growth))


def unreduced_table(results: Results) -> str:
    return beside_spin.table(results.unreduced)


def cores_table(results: Results) -> str:
    def row(n: int) -> list[object]:
        one, two = results.one_core[n], results.two_cores[n]
        return [n, one.branches, seconds(one), seconds(two), f"{one.seconds / two.seconds:.2f}"]

    head = ["n", "branches", "one core, s", "two cores, s", "speed-up"]
    return table(head, map(row, results.one_core))


def ratios(grid: Grid) -> str:
    """Each cell as a multiple of the first in its row, which was measured beside it."""

    def row(name: str) -> list[str]:
        base, *others = grid[name].values()
        return [name, *(ratio(other, base) for other in others)]

    return table(["family", *list(next(iter(grid.values())))[1:]], map(row, grid))


def ablation_table(results: Results) -> str:
    return ratios(results.without)


def alone_table(results: Results) -> str:
    return ratios(results.alone)


def egg_table(results: Results) -> str:
    rows = ([name, ratio(pair["off"], pair["on"])] for name, pair in results.egg.items())
    return table(["family and engine", "time without egg, to that with it"], rows)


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


def rewrite_page(results: Results) -> None:
    techniques = (ablation_table, alone_table, egg_table)
    times = (family_table, spin_table, shape_table, growth_table, unreduced_table, cores_table)
    page.rewrite({make.__name__: make(results) for make in (*times, *techniques, inclusion_table)})


def main() -> None:
    binary = measure.chosen_binary(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        results = collect(binary, Path(folder))
    (ROOT / "results").mkdir(exist_ok=True)
    stored = json.dumps({"format_version": 2, **asdict(results)})
    (ROOT / "results/scaling.json").write_text(stored + "\n", encoding="utf-8")
    plot(results, ROOT / "results/scaling.svg")
    rewrite_page(results)


if __name__ == "__main__":
    main()

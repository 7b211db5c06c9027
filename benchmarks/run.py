"""Measure whole processes, side by side, and print the tables of docs/performance.md.

    python benchmarks/run.py [FOLDER] [--skip-large]

The decks are generated into FOLDER (default: build/benchmarks) and kept. Needs a Unix system.
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import decks
import rbe3_translate

TOOL = [sys.executable, "-m", "rbe3_translate"]
BASELINE = (
    "import sys; from pyNastran.bdf.bdf import read_bdf; "
    "read_bdf(sys.argv[1], xref=False, validate=False, debug=None)"
)
DECKS: dict[str, Callable[[Path], None]] = {
    "standard": decks.plate,
    "large field": partial(decks.plate, form="large"),
    "free field": partial(decks.plate, form="free"),
    "cylindrical": partial(decks.plate, cylindrical=True),
    "10,000 welds": partial(decks.clouds, count=10_000, size=4),
    "100,000 welds": partial(decks.clouds, count=100_000, size=4),
    "cloud of 20,000": partial(decks.clouds, count=1, size=20_000),
    "cloud of 50,000": partial(decks.clouds, count=1, size=50_000),
    "cloud of 200,000": partial(decks.clouds, count=1, size=200_000),
    "ten times": partial(decks.plate, rows=10_000, spiders=50_000),
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: list[object], repeats: int = 5, output: Path | None = None) -> Cost:
    """Return the median wall time and the largest peak memory."""
    costs = []
    for _ in range(repeats):
        if output is not None:
            output.unlink(missing_ok=True)
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {command}")
        unit = 1 if sys.platform == "darwin" else 1024
        costs.append(Cost(time.perf_counter() - started, usage.ru_maxrss * unit / 1e6))
    return Cost(
        statistics.median(each.seconds for each in costs), max(each.megabytes for each in costs)
    )


def row(case: str, cost: Cost, remark: str = "") -> Cost:
    print(f"| {case} | {cost.seconds:.2f} s | {cost.megabytes:,.0f} MB | {remark} |", flush=True)
    return cost


def report_row(case: str, deck: Path) -> None:
    """Time the report's command, and how long Chromium takes to show the page."""
    from playwright.sync_api import sync_playwright

    page = deck.with_suffix(".html").resolve()
    cost = measure([*TOOL, "report", deck, "-o", page], 3)
    remark = f"{page.stat().st_size / 1e6:.1f} MB"
    if chromium := shutil.which("chromium"):
        with sync_playwright() as playwright:
            flags = ["--disable-background-networking"]
            tab = playwright.chromium.launch(executable_path=chromium, args=flags).new_page()
            started = time.perf_counter()
            tab.goto(page.as_uri())
            tab.wait_for_selector("body[data-ready]")
            remark += f", opens in {time.perf_counter() - started:.1f} s"
    row(case, cost, remark)


def main(folder: Path, skip_large: bool) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    # An installed package has its bytecode, and a checkout may not.
    compileall.compile_dir(Path(rbe3_translate.__file__).parent, quiet=1)
    output = folder / "output.bdf"

    def deck(name: str) -> Path:
        path = folder / f"{name.replace(' ', '_').replace(',', '')}.bdf"
        if not path.exists():
            DECKS[name](path.with_suffix(".partial"))
            path.with_suffix(".partial").rename(path)
        return path

    def convert(path: Path, *options: str, repeats: int = 5) -> Cost:
        return measure([*TOOL, "convert", path, "-o", output, *options], repeats, output)

    def beside(case: str, cost: Cost, other: Cost, name: str) -> None:
        row(case, cost, f"{cost.seconds / other.seconds:.1f} x {name}")

    print("| Case | Time | Peak memory | Compared |\n|---|---|---|---|")
    baseline = row(
        "Baseline: `read_bdf`", measure([sys.executable, "-c", BASELINE, deck("standard")], 3)
    )
    standard = convert(deck("standard"))
    share = f"{standard.megabytes / baseline.megabytes:.0%} of its memory"
    row(
        "`convert`, standard deck",
        standard,
        f"{baseline.seconds / standard.seconds:.0f} x as fast as the baseline, {share}",
    )
    against = measure([*TOOL, "validate", deck("standard"), "--against", output], 3)
    row(
        "`validate --against`",
        against,
        f"{baseline.seconds / against.seconds:.0f} x as fast as the baseline",
    )
    for name in "large field", "free field", "cylindrical":
        beside(name.capitalize(), convert(deck(name)), standard, "standard")
    for target in rbe3_translate.list_targets():
        if target.name != "nastran":
            beside(
                f"`--to {target.name}`",
                convert(deck("standard"), "--to", target.name, repeats=3),
                standard,
                "standard",
            )
    for tenth, name in ("10,000 welds", "100,000 welds"), ("cloud of 20,000", "cloud of 200,000"):
        beside(
            name.capitalize(),
            convert(deck(name), repeats=3),
            convert(deck(tenth)),
            "a tenth of the size",
        )
    if not skip_large:
        beside(
            "Ten times the standard deck",
            convert(deck("ten times"), repeats=3),
            standard,
            "standard",
        )
    imported = measure([sys.executable, "-c", "import pyNastran.bdf.bdf"], 11)
    small = convert(Path(__file__).parents[1] / "decks" / "lug.bdf", repeats=11)
    beside("decks/lug.bdf", small, imported, "`import pyNastran.bdf.bdf`")
    report_row("`report`, standard deck", deck("standard"))
    report_row("`report`, cloud of 50,000", deck("cloud of 50,000"))
    output.unlink()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--skip-large", action="store_true", help="leave out the 1 GB deck")
    main(**vars(parser.parse_args()))

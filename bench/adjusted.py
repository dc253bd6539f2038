"""How the time and memory of adjusted curves grow with the rows, and how often their bands hold."""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from true_curves import Population, true_curves

LEAST_COVERED = 0.93
DATA_SETS = 1000
ARMS = ["--at", "x=0", "--at", "x=1", "--difference"]
ADJUSTED = "Surv(time, status) ~ x + z1 + z2"
WEIGHTS = ["--propensity", "x ~ z1 + z2"]
ANALYSES = {
    "averaged": [ADJUSTED, "--average"],
    "weighted Kaplan-Meier": ["Surv(time, status) ~ strata(x)", *WEIGHTS],
    "averaged incidence": [ADJUSTED, "--average", "--cause", "1"],
    "averaged by Fine-Gray": [ADJUSTED, "--average", "--cause", "1", "--fine-gray"],
}


def population_for(words: list[str]) -> Population:
    return Population(competing=0.7 if "--cause" in words else 0)


def simulate(population: Population, rows: int, seed: int, path: Path) -> None:
    random = np.random.default_rng(seed)
    z1, z2 = random.normal(size=(2, rows))
    x = random.logistic(size=rows) < 0.6 * z1 - 0.4 * z2 - 0.3
    own, other = population.hazards(x, z1 + z2)
    lifetime = random.exponential(1 / (own + other))
    censoring = random.uniform(0, 3, rows)
    status = (lifetime < censoring) * np.where(random.uniform(0, own + other) < own, 1, 2)
    columns = np.column_stack([np.minimum(lifetime, censoring), status, x, z1, z2])
    np.savetxt(path, columns, "%.12g", ",", header="time,status,x,z1,z2", comments="")


def run(words: list[str], rows: int, seed: int) -> tuple[dict[str, Any], float, float]:
    """The result, the command's seconds, and its peak memory in GiB."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        simulate(population_for(words), rows, seed, path)
        start = time.perf_counter()
        command = [sys.argv[1], "boot", str(path), *words, *ARMS, "--format", "json"]
        with subprocess.Popen([*command, "--backend", "cpu"], stdout=subprocess.PIPE) as child:
            assert child.stdout is not None
            result = json.load(child.stdout)
            memory = os.wait4(child.pid, 0)[2].ru_maxrss / 2**20
        return result, time.perf_counter() - start, memory


def growth() -> None:
    sizes = (10_000, 40_000, 160_000)
    print("\n| ns for each row and replicate |", " | ".join(f"n = {n:,}" for n in sizes), "|")
    print("|---|" + "--:|" * len(sizes))
    for name, words in ANALYSES.items():
        whole = [*words, "--rmst", "2.9", "--interval", "percentile", "-B", "32", "--threads", "1"]
        each = [1e9 * run(whole, n, 1)[0]["resampling"]["seconds"] / 32 / n for n in sizes]
        print(f"| {name} |", " | ".join(f"{ns:.0f}" for ns in each), "|")
    _, seconds, memory = run([*ANALYSES["averaged"], "-B", "999", "--threads", "2"], 250_000, 1)
    print(f"\n250,000 rows, two averaged curves, B = 999: {seconds:.0f} s, {memory:.2f} GiB")


def bands_hold(words: list[str], rows: int, seed: int) -> list[bool]:
    """For the second curve and for the difference, if it has a band."""
    times = [0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.25, 1.5]
    truth = true_curves(population_for(words), {"times": times})
    asked = ["--times", ",".join(map(str, times)), "--band", "--interval", "percentile"]
    result = run([*words, *asked, "-B", "499", "--threads", "1"], rows, seed)[0]
    bands = [row for row in result["intervals"] if row["method"] == "band" and row["profile"] == 2]
    return [
        all(
            row["lower"] <= truth[row["term"]] <= row["upper"]
            for row in bands
            if ("versus" in row) == compared and row["doubt"] is None
        )
        for compared in (False, True)
    ]


def band_coverage() -> bool:
    print("\n| band | n | one curve | the difference |\n|---|--:|--:|--:|")
    good = True
    for name, words in list(ANALYSES.items())[:3]:
        for rows in (100, 300):
            with ProcessPoolExecutor() as pool:
                held = list(pool.map(bands_hold, repeat(words), repeat(rows), range(DATA_SETS)))
            shares = np.mean(held, axis=0)
            good = good and min(shares) >= LEAST_COVERED
            print(f"| {name} | {rows} | {100 * shares[0]:.1f} | {100 * shares[1]:.1f} |")
    return good


if __name__ == "__main__":
    growth()
    sys.exit(0 if band_coverage() else 1)

"""How ratio curves, their bands and the tests of whole terms fare on simulated data."""

import io
import json
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

LEAST_COVERED = 0.93
LARGEST_SIZE = 0.065
METHODS = ("wald", "score", "lr", "bootstrap")


@dataclass(frozen=True)
class Design:
    """The log hazard is slope x + bend x^2, which the term can express. g has no effect."""

    name: str
    n: int
    term: str = "ns(x, 3)"
    slope: float = 0.5
    bend: float = 0
    skewed: bool = False
    censoring_rate: float = 0.4
    clusters: int = 0
    between: float = 0.5  # the share of the variance of x that lies between the clusters
    weight_spread: float = 0
    time_unit: float = 0
    late_entry: bool = False


CURVES = [
    Design("ordinary", 300),
    Design("a U shape", 150, "bs(x, df = 4)", 0, 0.4),
    Design("small", 50),
    Design("about 25 events", 200, "rcs(x, 4)", censoring_rate=8),
    Design("a skewed covariate", 100, "rcs(x, 4)", 0.3, skewed=True),
    Design("12 clusters", 120, slope=0, clusters=12),
    Design("30 clusters, each with one x", 240, slope=0, clusters=30, between=1),
    Design("200 clusters", 400, slope=0, clusters=200),
    Design("heavy weights", 200, weight_spread=1),
    Design("rounded times", 150, time_unit=0.2),
    Design("delayed entry", 120, late_entry=True),
]
TESTS = [
    Design("a spline", 300, slope=0),
    Design("a spline, small", 30, "ns(x, 4)", 0),
    Design("a spline of a skewed covariate", 60, "rcs(x, 4)", 0, skewed=True),
    Design("a factor with rare levels", 60, "factor(g)"),
    Design("the same, about 15 events", 120, "factor(g)", censoring_rate=8),
    Design("the same, rounded times", 60, "factor(g)", time_unit=0.2),
]


def simulate(design: Design, seed: int) -> bytes:
    random = np.random.default_rng(seed)
    n = design.n
    x = random.exponential(size=n) - 1 if design.skewed else random.normal(size=n)
    z = random.integers(2, size=n)
    group = np.digitize(np.arange(n) / n, [0.5, 0.75, 0.88, 0.95])
    cluster = np.arange(n) % (design.clusters or n)
    log_risk = design.slope * x + design.bend * x**2 + 0.5 * (z - 0.5)
    if design.clusters:
        x = (
            np.sqrt(1 - design.between) * x
            + np.sqrt(design.between) * random.normal(size=n)[cluster]
        )
        log_risk += random.normal(size=n)[cluster]
    lifetime = random.exponential(np.exp(-log_risk))
    time = np.minimum(lifetime, random.exponential(1 / design.censoring_rate, n))
    status = time == lifetime
    if design.time_unit:
        time = np.ceil(time / design.time_unit) * design.time_unit
    start = random.exponential(0.5, n) * design.late_entry
    weight = random.lognormal(0, design.weight_spread, n)
    text = io.BytesIO()
    table = np.column_stack([start, start + time + 1e-6, status, x, z, group, cluster, weight])
    np.savetxt(text, table, "%.12g", ",", header="start,time,status,x,z,g,id,w", comments="")
    return text.getvalue()


def run(command: str, design: Design, seed: int, right: str, *flags: str) -> Any:
    left = "Surv(start, time, status)" if design.late_entry else "Surv(time, status)"
    words = [sys.argv[1], command, "-", f"{left} ~ {right}", *flags, "--format", "json"]
    words += ["-B", "499", "--seed", str(seed), "--threads", "1", "--backend", "cpu"]
    words += ["--weights", "w"] if design.weight_spread else []
    done = subprocess.run(words, input=simulate(design, seed), capture_output=True, check=True)
    return json.loads(done.stdout)


def judge_curve(design: Design, seed: int) -> list[float]:
    """The share of points covered; whether the band is free of doubt; if so, whether it covers."""
    right = f"{design.term} + z" + (" + cluster(id)" if design.clusters else "")
    flags = ("--ratio-curve", "x", "--reference", "0", "--band")
    rows = [row for row in run("boot", design, seed, right, *flags)["intervals"] if "value" in row]

    def covers(row: Any) -> bool:
        truth = design.slope * row["value"] + design.bend * row["value"] ** 2
        return row["lower"] is not None and float(row["lower"]) <= truth <= float(row["upper"])

    points = [covers(row) for row in rows if row["recommended"]]
    band = [row for row in rows if row["method"] == "band"]
    given = all(row["doubt"] is None for row in band)
    holds = all(map(covers, band))
    return [float(np.mean(points)) if points else np.nan, given, holds if given else np.nan]


def judge_tests(design: Design, seed: int) -> list[bool]:
    right = f"{design.term} + z" + (" + x" if design.slope else "")
    rows = run("test", design, seed, right, "--term", design.term)["tests"]
    p_values = {row["method"]: row["p_value"] for row in rows}
    return [p_values[method] is not None and p_values[method] <= 0.05 for method in METHODS]


def main() -> int:
    seeds = range(1, 1 + (int(sys.argv[2]) if len(sys.argv) > 2 else 1000))
    missed = False
    with ProcessPoolExecutor(os.cpu_count()) as pool:

        def shares(judge: Any, design: Design) -> list[float]:
            outcomes = list(pool.map(judge, repeat(design), seeds, chunksize=20))
            found = list(np.ma.masked_invalid(outcomes).mean(0).filled(np.nan))
            percents = ["" if np.isnan(share) else f"{100 * share:.1f}" for share in found]
            cells = [design.name, f"`{design.term}`", design.n, *percents]
            print("|", " | ".join(map(str, cells)), "|")
            return found

        print("| design | term | n | points covered | band given | band covers |")
        for design in CURVES:
            points, _, band = shares(judge_curve, design)
            missed |= bool(points < LEAST_COVERED or band < LEAST_COVERED)
        print("\n| design | term | n |", " | ".join(METHODS), "|")
        for design in TESTS:
            missed |= bool(shares(judge_tests, design)[-1] > LARGEST_SIZE)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

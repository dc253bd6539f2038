"""How the time of validate grows, how biased its corrected values are, and how its intervals cover.

The truth is what each data set's own model achieves in a large population. Further arguments pick
designs by a part of their names.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

DATA_SETS = 400
POPULATION = 30_000
LEAST_COVERED = 0.9  # by the interval of each index
INDICES = ["c", "uno_c", "slope", "r2", "brier", "ipa", "auc", "curve"]


@dataclass(frozen=True)
class Design:
    name: str
    rows: int
    terms: int
    effect: float = 0.7  # the standard deviation of the log risk, which half the terms share
    follow_up: float = 4  # the censoring is uniform up to here
    time: float = 0.7
    extra: str = ""
    flags: tuple[str, ...] = ()
    bend: float = 0  # the coefficient of a square that the model lacks

    def formula(self) -> str:
        return "Surv(time, status) ~ " + " + ".join(f"x{k}" for k in range(self.terms)) + self.extra

    def write(self, rows: int, seed: int, path: Path) -> None:
        random = np.random.default_rng([seed, rows, self.terms])
        x = random.normal(size=(rows, self.terms))
        active = (self.terms + 1) // 2
        log_risk = x[:, :active].sum(axis=1) * self.effect / np.sqrt(active)
        log_risk += self.bend * (x[:, 0] ** 2 - 1)
        cluster, stratum = np.arange(rows) // 5, random.integers(3, size=rows)
        if "cluster" in self.extra:
            x[:, -1] = x[5 * cluster, -1]
            log_risk += 0.6 * random.normal(size=rows)[cluster]
        if "strata" in self.extra:
            log_risk += 0.6 * (stratum - 1)
        lifetime = random.exponential(np.exp(-log_risk))
        limit = random.uniform(0, self.follow_up, rows)
        columns = [np.minimum(lifetime, limit), lifetime < limit, cluster, stratum]
        columns.append(random.lognormal(0, 0.5, rows))
        header = ",".join(["time,status,id,s,w", *(f"x{k}" for k in range(self.terms))])
        np.savetxt(path, np.column_stack([*columns, x]), "%.8g", ",", header=header, comments="")


SELECT = ("--select", "backward")
DESIGNS = [
    Design("5 terms", 400, 5),
    Design("5 terms, small", 80, 5),
    Design("a strong predictor", 150, 3, effect=2),
    Design("10 terms, 50 events", 300, 10, follow_up=0.3, time=0.15),
    Design("20 terms, 100 events", 135, 20),
    Design("20 terms of noise, 100 events", 135, 20, effect=0),
    Design("selection from 8 terms", 150, 8, flags=SELECT),
    Design("a wrong shape", 200, 4, bend=0.4),
    Design("3 strata", 200, 5, extra=" + strata(s)"),
    Design("40 clusters", 200, 5, extra=" + cluster(id)"),
    Design("weights", 200, 5, flags=("--weights", "w")),
]


def validate(design: Design, path: Path, *flags: object) -> dict[str, Any]:
    words = [sys.argv[1], "validate", path, design.formula(), *design.flags, *flags]
    words += ["--threads", 1, "--backend", "cpu", "--format", "json"]
    done = subprocess.run(list(map(str, words)), capture_output=True, check=True)
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def covers(row: dict[str, Any], truth: float | None, prefix: str = "") -> float:
    if truth is None or row.get(prefix + "lower") is None:
        return np.nan
    return float(row[prefix + "lower"] <= truth <= row[prefix + "upper"])


def coverage(result: dict[str, Any], truth: dict[str, Any], prefix: str = "") -> list[float]:
    """Of each index, and then of the calibration curve at its quarters."""
    pairs = zip(result["validation"], truth["validation"], strict=True)
    held = [covers(row, true["corrected"], prefix) for row, true in pairs]
    curve = [
        [point[field] for point in truth["calibration"]] for field in ("predicted", "corrected")
    ]
    points = [
        covers(point, float(np.interp(point["predicted"], curve[0], curve[1])), prefix)
        for point in result["calibration"][5:16:5]
        if curve[0] and curve[0][0] <= point["predicted"] <= curve[0][-1]
    ]
    return [*held, float(np.mean(points)) if points else np.nan]


def one_data_set(design: Design, population: Path, seed: int) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        data, other = Path(folder, "data.csv"), Path(folder, "other.csv")
        design.write(design.rows, 2 * seed + 1, data)
        design.write(design.rows, 2 * seed + 2, other)
        common = ["--times", design.time, "--seed", seed]
        own = validate(design, data, *common, "-B", 48, "--outer", 199)
        truth = validate(design, data, *common, "-B", 1, "--external", population)
        external = validate(design, data, *common, "--external", other)
    if design.effect == 0:
        truth["validation"][INDICES.index("slope")]["corrected"] = 0
    first = own["validation"][0]
    values = [first["apparent"], first["corrected"], truth["validation"][0]["corrected"]]
    shares = [coverage(own, truth), coverage(own, truth, "percentile_"), coverage(external, truth)]
    return [*shares, values + [np.nan] * (len(INDICES) - len(values))]


def simulate(design: Design, folder: Path) -> Any:
    population = folder / "population.csv"
    design.write(POPULATION, 0, population)
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(one_data_set, repeat(design), repeat(population), range(DATA_SETS)))
    return np.ma.masked_invalid(found).mean(axis=0).filled(np.nan)


def growth(folder: Path) -> Iterator[str]:
    design = Design("growth", 0, 5)
    for rows in (1000, 10_000, 100_000, 1_000_000):
        design.write(rows, 1, folder / "data.csv")
        replicates = max(16, 4_000_000 // rows)
        seconds = validate(design, folder / "data.csv", "-B", replicates)["resampling"]["seconds"]
        yield f"| {rows:,} | {1e9 * seconds / replicates / rows:.0f} |"


def noise(folder: Path, flags: tuple[str, ...]) -> str:
    design = Design("noise", 135, 20, effect=0, flags=flags)
    found = []
    for seed in range(100):
        design.write(design.rows, seed, folder / "data.csv")
        row = validate(design, folder / "data.csv", "-B", 200)["validation"][0]
        found.append([row["apparent"], row["corrected"]])
    return "| {} | {:.3f} | {:.3f} |".format(" ".join(flags) or "none", *np.mean(found, axis=0))


def main(folder: Path) -> bool:
    if len(sys.argv) == 2:
        print("\n| rows | ns for each row and replicate |\n|--:|--:|", *growth(folder), sep="\n")
        print("\n| selection | apparent | corrected |\n|---|--:|--:|")
        print(noise(folder, ()), noise(folder, SELECT), sep="\n")
    print("\n| design | n | interval |", " | ".join(INDICES), "| C: apparent, corrected, true |")
    good = True
    for design in DESIGNS:
        if not all(word in design.name for word in sys.argv[2:]):
            continue
        found = simulate(design, folder)
        means = ", ".join(f"{value:.3f}" for value in found[3, :3])
        for name, shares in zip(("two-stage", "percentile", "external"), found, strict=False):
            cells = " | ".join("" if np.isnan(share) else f"{100 * share:.1f}" for share in shares)
            print(f"| {design.name} | {design.rows} | {name} | {cells} | {means} |")
        good = good and found[[0, 2], :-1].min() >= LEAST_COVERED
    return good


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else 1)

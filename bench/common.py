"""What the Python benchmarks share: the data of race.R's design, and timed runs of the command."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

Contestant = Callable[[int], float]  # its seconds for so many replicates


def simulate(rows: int, terms: int, path: Path) -> NDArray[np.float64]:
    """Time, status and the covariates, which are also written to the path."""
    random = np.random.default_rng(1)
    x = random.normal(size=(rows, terms))
    lifetime = random.exponential(np.exp(-x.sum(axis=1) * 0.6 / np.sqrt(terms)))
    censoring = random.exponential(3, rows)
    data = np.column_stack([np.minimum(lifetime, censoring), lifetime < censoring, x])
    header = ",".join(["time", "status", *(f"x{k + 1}" for k in range(terms))])
    np.savetxt(path, data, "%.15g", ",", header=header, comments="")
    return data


def boot(path: Path, replicates: int, threads: int) -> tuple[float, float]:
    """The seconds of the resampling, and the process's peak memory in GiB."""
    words = [sys.argv[1], "boot", str(path), "Surv(time, status) ~ .", "--format", "json"]
    words += ["-B", str(replicates), "--threads", str(threads), "--backend", "cpu"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        seconds = json.load(child.stdout)["resampling"]["seconds"]
        return seconds, os.wait4(child.pid, 0)[2].ru_maxrss / 2**20


def on_threads(path: Path, threads: int) -> Contestant:
    return lambda replicates: boot(path, replicates, threads)[0]


def microseconds(
    contestants: Mapping[str, Contestant],
    rounds: int,
    seconds: float,
    average: Callable[[list[float]], float] = median,
) -> dict[str, float]:
    """They take turns of about so many seconds, and each gets its average for one replicate."""
    enough = {}
    for name, run in contestants.items():
        replicates = 1
        while (taken := run(replicates)) < seconds / 4:
            replicates *= 4
        enough[name] = max(1, round(replicates * seconds / taken))
    times = [
        {name: 1e6 * run(enough[name]) / enough[name] for name, run in contestants.items()}
        for _ in range(rounds)
    ]
    return {name: average([turn[name] for turn in times]) for name in contestants}

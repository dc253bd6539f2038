"""The case bootstrap with Efron ties on one core: riskset against Python's packages."""

import tempfile
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas
import torch
from common import Contestant, microseconds, on_threads, simulate
from lifelines import CoxPHFitter
from numpy.typing import NDArray
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv
from survivalgpu import CoxPHSurvivalAnalysis as BatchedCox

Matrix = NDArray[np.float64]


def in_a_loop(data: Matrix, refit: Callable[[Matrix], object]) -> Contestant:
    random = np.random.default_rng(1)

    def run(replicates: int) -> float:
        start = time.perf_counter()
        for _ in range(replicates):
            refit(data[random.integers(len(data), size=len(data))])
        return time.perf_counter() - start

    return run


def by_lifelines(data: Matrix, start: Matrix | None = None) -> Matrix:
    frame = pandas.DataFrame(data).rename(columns=str)
    return np.asarray(CoxPHFitter().fit(frame, "0", "1", initial_point=start).params_)


def by_sksurv(data: Matrix) -> object:
    response = Surv.from_arrays(data[:, 1] > 0, data[:, 0])
    return CoxPHSurvivalAnalysis(ties="efron").fit(data[:, 2:], response)


def by_survivalgpu(data: Matrix, estimate: Matrix) -> Contestant:
    """Its own batched bootstrap, always of enough replicates to spread what a batch costs.

    It needs whole times, and its fit of the data counts as a replicate. It takes every step that it
    is allowed, so it gets five and not its default of twenty.
    """
    fewest = min(max(2_000_000 // data[:, 2:].size, 20), 1000)
    ranks = data[:, 0].argsort().argsort() + 1

    def run(replicates: int) -> float:
        count = max(replicates, fewest)
        start = time.perf_counter()
        model = BatchedCox(ties="efron", maxiter=5, nbootstraps=count, batchsize=1000, device="cpu")
        model.fit(data[:, 2:].copy(), ranks, event=data[:, 1].astype(np.int64), init=estimate)
        return (time.perf_counter() - start) * replicates / (count + 1)

    return run


def race(rows: int, terms: int, path: Path) -> None:
    data = simulate(rows, terms, path)
    estimate = by_lifelines(data)
    scaled = estimate * data[:, 2:].std(axis=0, ddof=1)  # lifelines standardises its columns
    peers = {
        "lifelines": in_a_loop(data, lambda drawn: by_lifelines(drawn, scaled.copy())),
        "scikit-survival": in_a_loop(data, by_sksurv),
        "survivalGPU": by_survivalgpu(data, estimate),
    }
    us = microseconds({"riskset": on_threads(path, 1), **peers}, rounds=3, seconds=1)
    cells = "".join(f" {us[name] / us['riskset']:,.0f} |" for name in peers)
    print(f"| {rows} x {terms} | {us['riskset']:.1f} |{cells}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    names = ("lifelines", "scikit-survival", "survivalGPU")
    print(", ".join(f"{name} {version(name)}" for name in names))
    print("\n| n x p | riskset (us) |" + "".join(f" over {name} |" for name in names))
    print("|---|" + "--:|" * 4)
    with tempfile.TemporaryDirectory() as folder:
        for rows, terms in ((60, 1), (228, 3), (1000, 5), (10000, 10), (1000, 30)):
            race(rows, terms, Path(folder) / "data.csv")


if __name__ == "__main__":
    main()

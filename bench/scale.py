"""How the case bootstrap's time and memory grow with the threads, the rows and the replicates."""

import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, harmonic_mean

from common import Contestant, boot, microseconds, on_threads, simulate


def in_two_processes(path: Path) -> Contestant:
    """They share nothing, so this is the most that the machine's two cores give."""

    def run(replicates: int) -> float:
        with ThreadPoolExecutor() as pool:
            halves = pool.map(on_threads(path, 1), [replicates // 2 + 1] * 2)
            return harmonic_mean(list(halves))

    return run


def by_threads(path: Path) -> None:
    print("| n x p | one thread (us) | gain of two threads | of two processes |")
    print("|---|--:|--:|--:|")
    for rows, terms in ((60, 1), (228, 3), (1000, 5), (10000, 10), (1000, 30)):
        simulate(rows, terms, path)
        ways = {"1": on_threads(path, 1), "2": on_threads(path, 2), "apart": in_two_processes(path)}
        # A shared core is now fast and now slow, and only means compare one such with two.
        one, two, apart = microseconds(ways, rounds=31, seconds=0.4, average=fmean).values()
        print(f"| {rows} x {terms} | {one:.3g} | {one / two:.2f} | {one / apart:.2f} |")


def by_rows(path: Path) -> None:
    print(
        "\n| n, with p = 10 | B | us each | ns over n log2(n) | peak GiB |\n|--:|--:|--:|--:|--:|"
    )
    for rows in (1_000, 10_000, 100_000, 1_000_000):
        simulate(rows, 10, path)
        replicates = 128_000_000 // rows
        seconds, memory = boot(path, replicates, 2)
        us = 1e6 * seconds / replicates
        ns = 1e3 * us / (rows * math.log2(rows))
        print(f"| {rows:,} | {replicates:,} | {us:.0f} | {ns:.1f} | {memory:.2f} |")


def by_replicates(path: Path) -> None:
    print("\n| B, at 60 x 1 | seconds | us each | peak GiB |\n|--:|--:|--:|--:|")
    simulate(60, 1, path)
    for replicates in (10**5, 10**6, 10**7, 10**8):
        seconds, memory = boot(path, replicates, 2)
        us = 1e6 * seconds / replicates
        print(f"| {replicates:,} | {seconds:.3g} | {us:.2f} | {memory:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for table in (by_threads, by_replicates, by_rows):
            table(Path(folder) / "data.csv")

"""Runs the grid through `riskset study`, and holds the recommended intervals to their aims."""

import argparse
import json
import re
import subprocess
import sys
from typing import Any

from coverage_designs import Design, grid

LEAST_COVERED = 0.93
LARGEST_TAIL = 0.05
LEAST_GIVEN = 0.9
LONGEST = 1.1  # times the shortest interval that holds, in an ordinary design

Row = dict[str, Any]


def as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {as_toml(item)}' for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value)


def methods_for(design: Design, rivals: bool) -> list[Row]:
    fit = {"command": "fit", "methods": ["recommended"]}
    boot = {"command": "boot", "label": "boot", "methods": ["recommended"]}
    if not (design.ordinary or rivals):
        return [fit, boot]
    fit["methods"] = ["recommended", "wald", "robust"]
    boot["methods"] = ["recommended", "percentile", "bca", "studentized"]
    more = {"command": "boot", "label": "other", "methods": ["normal", "basic", "bc", "lr"]}
    return [fit, boot, more]


def study(riskset: str, keys: Row, data_sets: int, seed: int = 1) -> list[Row]:
    """The intervals of a design that has these keys."""
    text = "".join(f"{key} = {as_toml(value)}\n" for key, value in {"version": 1, **keys}.items())
    words = [riskset, "study", "-", "--format", "json", "-B", "999"]
    words += ["--data-sets", str(data_sets), "--seed", str(seed)]
    done = subprocess.run(words, input=text, stdout=subprocess.PIPE, text=True, check=True)
    rows: list[Row] = json.loads(done.stdout)["intervals"]
    for row in rows:
        row["given"] = 1 - row["failed"] / data_sets
    return [row for row in rows if row["given"] > 0 or row["method"].endswith("recommended")]


def run(design: Design, options: argparse.Namespace) -> list[Row]:
    keys = {"n": design.n, "targets": design.targets, **design.keys}
    keys |= {"covariate": design.covariates} if design.covariates else {}
    keys |= {"method": methods_for(design, options.rivals)}
    return study(options.riskset, keys, options.data_sets, options.seed)


def holds(row: Row) -> bool:
    return bool(
        row["given"] >= LEAST_GIVEN
        and row["coverage"] >= LEAST_COVERED
        and max(row["above"], row["below"]) <= LARGEST_TAIL
    )


def shown(row: Row) -> str:
    if row["given"] == 0:
        return "none given"
    return f"{100 * row['coverage']:.1f} ({100 * row['above']:.1f}, {100 * row['below']:.1f})"


def report(design: Design, target: str, rows: list[Row], rivals: bool) -> bool:
    """Prints one line of the table, and returns whether it meets the aims."""
    own = {row["method"]: row for row in rows if row["term"] == target}
    pair = [own["fit/recommended"], own["boot/recommended"]]
    good = all(map(holds, pair))
    lengths = ""
    if design.ordinary and good:
        shortest = min(float(row["median_length"]) for row in own.values() if holds(row))
        ratios = [float(row["median_length"]) / shortest for row in pair]
        lengths = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        good = max(ratios) <= LONGEST
    name = design.name if target == "x" else f"{design.name}: `{target}`".replace("|", "\\|")
    given = f"{100 * min(row['given'] for row in pair):.1f}"
    cells = [name if good else f"**{name}**", str(design.n), *map(shown, pair), given, lengths]
    print(f"| {' | '.join(cells)} |")
    for method, row in own.items() if rivals else []:
        length = float(row["median_length"])
        print(f"| | {method} | {shown(row)} | | {100 * row['given']:.1f} | {length:.3g} |")
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("riskset")
    parser.add_argument("--data-sets", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="the designs whose names match this pattern")
    parser.add_argument("--rivals", action="store_true", help="also the other intervals")
    options = parser.parse_args()
    print("| design | n | `fit` | `boot` | given | length |\n|---|--:|---|---|--:|---|")
    missed = 0
    for design in (design for design in grid() if re.search(options.only, design.name)):
        rows = run(design, options)
        missed += sum(not report(design, name, rows, options.rivals) for name in design.targets)
    print(f"\nRows that missed an aim, which are in bold: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

"""Holds the example's ratio of coefficients to the coefficients themselves, on both back ends."""

import csv
import json
import math
import subprocess
import sys

BUILD = sys.argv[1]
MODEL = ["examples/veteran.csv", "Surv(time, status) ~ trt + karno", "--ratio-of", "trt/karno"]
BACK_ENDS = [("riskset", "cpu"), ("riskset-emulated", "cuda")]


def run(program, command, *options):
    words = [f"{BUILD}/{program}", command, *MODEL, *options, "--format", "json"]
    return json.loads(subprocess.check_output(words))


def close(a, b):
    return math.isclose(float(a), float(b), rel_tol=1e-5)


def check_fit():
    result = run("riskset", "fit", "--covariance")
    top, bottom, ratio = result["estimates"]
    assert close(ratio["estimate"], top["estimate"] / bottom["estimate"])
    gradient = [1 / bottom["estimate"], -ratio["estimate"] / bottom["estimate"]]
    for field, kind in [("std_error", "model"), ("robust_std_error", "robust")]:
        matrix = result["covariance"][kind]
        variance = sum(gradient[i] * matrix[i][j] * gradient[j] for i in (0, 1) for j in (0, 1))
        assert close(ratio[field], math.sqrt(variance))


def check_replicates(*options):
    errors = []
    for program, backend in BACK_ENDS:
        run(program, "boot", "-B", "9", "--backend", backend, "--save-replicates", "r", *options)
        with open("r") as saved:
            rows = list(csv.DictReader(saved))
        assert len(rows) == 9
        for row in rows:
            assert close(row["trt/karno"], float(row["trt"]) / float(row["karno"]))
        errors.append([row["se(trt/karno)"] for row in rows])
    assert all(map(close, *errors))


def check_beside_curves():
    """Its intervals do not depend on which other columns the plan has."""
    options = ["-B", "99", "--interval", "bca,calibrated,jackknife", "--inner", "9"]
    alone, beside = (
        [row for row in run("riskset", "boot", *more)["intervals"] if row["kind"] == "ratio"]
        for more in (options, [*options, "--times", "30,90", "--band"])
    )
    assert len(alone) == len(beside) == 3
    for one, other in zip(alone, beside, strict=True):
        # The jackknife refits the rows that matter most to any target, so it moves a little.
        assert math.isclose(one["lower"], other["lower"], rel_tol=0.02)


def check_study():
    options = ["--target", "trt/karno,trt", "--method", "fit/wald,permute", "--data-sets", "1000"]
    rows = run("riskset", "study", *options, "-B", "19")["intervals"]
    (row,) = (row for row in rows if row["kind"] == "ratio")
    assert abs(row["coverage"] - 0.95) < 4 * math.sqrt(0.95 * 0.05 / 1000)


check_fit()
check_replicates()
check_replicates("--scheme", "model", "--times", "30", "--band")
check_replicates("--studentize", "robust", "--times", "30")
check_beside_curves()
check_study()
print("The new target is right on both back ends.")

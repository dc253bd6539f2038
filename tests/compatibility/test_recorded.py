"""Holds the command to what each release wrote. Run as a program, it records a release's folder."""

import csv
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
COMMANDS = ("fit", "boot", "permute", "test", "study", "devices")
# Times, the machine, and what is written for people may change freely.
UNPROMISED = {"seconds", "batches", "device", "message"}
# Replicates are promised to 1e-6 standard errors, and Monte Carlo errors magnify that a little.
TOLERANCE = 1e-5
# Warnings that a release gave without cause, by case. The changelog has the correction.
FALSE_ALARMS = {("0.1.0", "fit"): "model_errors_doubtful"}
# Two rows of a study's ranking that are equally long, and that a release ordered by rounding error.
TIED_RANKS = {("0.1.0", "study"): (11, 12)}


def riskset(*words):
    words = [Path(os.environ["RISKSET"]).resolve(), *words]
    done = subprocess.run(words, cwd=HERE.parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def flags_of(command):
    usage = re.findall(r"^ +(-\w)?,? *(--[\w-]+)", riskset(command, "--help"), re.MULTILINE)
    return {flag for pair in usage for flag in pair if flag}


@dataclass
class Case:
    folder: Path
    name: str
    saves: list[str]
    words: list[str]

    def recorded(self, suffix):
        return self.folder / "recorded" / f"{self.name}.{suffix}"

    def recorded_json(self):
        document = json.loads(self.recorded("json").read_text())
        false_alarm = FALSE_ALARMS.get((self.folder.name, self.name))
        document["warnings"] = [row for row in document["warnings"] if row["code"] != false_alarm]
        if tied := TIED_RANKS.get((self.folder.name, self.name)):
            first, second = (document["intervals"][place] for place in tied)
            assert math.isclose(first["median_length"], second["median_length"], rel_tol=1e-14)
            document["intervals"][tied[0]] = second | {"rank": first["rank"]}
            document["intervals"][tied[1]] = first | {"rank": second["rank"]}
        return document

    def run(self, *options, more=0):
        """The JSON, with `more` replicates or data sets than the case has."""
        words = [*self.words, *options, "--format", "json"]
        if more:
            count = words.index("--data-sets" if words[0] == "study" else "-B") + 1
            words[count] = str(int(words[count]) + more)
        # A checkpoint is tied to its instruction set, and every CPU has this one.
        baseline = [] if words[0] == "fit" else ["--instruction-set", "baseline"]
        return json.loads(riskset(*words, *baseline))


def cases_in(folder):
    lines = (shlex.split(line, comments=True) for line in (folder / "cases.txt").open())
    return [
        Case(folder, name, saves.split(","), words) for name, saves, *words in filter(None, lines)
    ]


FOLDERS = [path.parent for path in sorted(HERE.glob("*/cases.txt"))]
CASES = [case for folder in FOLDERS for case in cases_in(folder)]


def saving(what=None):
    cases = [case for case in CASES if what is None or what in case.saves]
    assert cases
    return pytest.mark.parametrize(
        "case", cases, ids=lambda case: f"{case.folder.name}/{case.name}"
    )


def assert_kept(old, new, place, tolerance=TOLERANCE):
    """All of `old` is in `new`, in the same place. Further fields and rows may follow."""
    if isinstance(old, dict):
        for field in old.keys() - UNPROMISED:
            assert field in new, f"{place}.{field} is gone"
            assert_kept(old[field], new[field], f"{place}.{field}", tolerance)
    elif isinstance(old, list):
        assert len(new) >= len(old), f"{place} has lost rows"
        for row, item in enumerate(old):
            assert_kept(item, new[row], f"{place}[{row}]", tolerance)
    elif isinstance(old, float) and isinstance(new, float):
        assert math.isclose(new, old, rel_tol=tolerance, abs_tol=tolerance / 100), place
    else:
        assert new == old, place


def read_csv(path):
    def value(text):
        return float(text) if re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text) else text

    with open(path, newline="") as file:
        return [[value(text) for text in row] for row in csv.reader(file)]


def assert_saves_the_same(case, what, folder, tolerance):
    case.run(f"--save-{what}", folder / "saved.csv")
    old, new = read_csv(case.recorded(f"{what}.csv")), read_csv(folder / "saved.csv")
    assert len(new) == len(old) > 1
    assert_kept(old, new, what, tolerance)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_each_command_keeps_its_flags(folder):
    for command, flags in json.loads((folder / "flags.json").read_text()).items():
        assert set(flags) <= flags_of(command)


@saving()
def test_json_keeps_its_fields_and_the_order_of_its_rows(case):
    assert_kept(case.recorded_json(), case.run(), case.name)


@saving("histories")
def test_a_seed_keeps_its_histories(case, tmp_path):
    # Only a parametric model's times come from its fit, and so depend on rounding.
    assert_saves_the_same(
        case, "histories", tmp_path, TOLERANCE if "parametric" in case.words else 0
    )


@saving("replicates")
def test_histories_keep_their_estimates(case, tmp_path):
    assert_saves_the_same(case, "replicates", tmp_path, TOLERANCE)


@saving("data-sets")
def test_a_study_keeps_its_data_sets(case, tmp_path):
    assert_saves_the_same(case, "data-sets", tmp_path, 1e-9)


@saving("checkpoint")
def test_a_checkpoint_opens_whole_and_can_be_extended(case, tmp_path):
    stored = case.recorded("checkpoint")
    copy = Path(shutil.copy(stored, tmp_path))
    assert_kept(case.recorded_json(), case.run("--checkpoint", copy), "as it is")
    assert copy.read_bytes() == stored.read_bytes(), "something was solved again"
    assert_kept(case.run(more=3), case.run("--checkpoint", copy, more=3), "extended")


def record(folder):
    (folder / "recorded").mkdir()
    flags = {command: sorted(flags_of(command)) for command in COMMANDS}
    (folder / "flags.json").write_text(json.dumps(flags) + "\n")
    for case in cases_in(folder):
        case.recorded("json").write_text(json.dumps(case.run()) + "\n")
        for what in set(case.saves) - {"-", "checkpoint"}:
            case.run(f"--save-{what}", case.recorded(f"{what}.csv"))
        if "checkpoint" in case.saves:
            case.run("--checkpoint", case.recorded("checkpoint"))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())

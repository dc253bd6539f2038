"""Runs the examples of the manual's pages, as they stand there.

A block of Python is run. So is each line of a shell block that calls riskset. A block of text
after one is what it prints, whose numbers may differ in the last digit between machines.
"""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", "docs/analysis.md", "docs/files.md", "docs/from-r.md", "docs/python.md"]
PAGES += ["docs/observational.md", "docs/validation.md"]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


def same_word(found, shown):
    try:
        return math.isclose(float(found), float(shown), rel_tol=2e-3)
    except ValueError:
        return found == shown


def has_line(output, shown):
    words = shown.split()
    lines = [line.split() for line in output.splitlines()]
    return any(len(line) == len(words) and all(map(same_word, line, words)) for line in lines)


@pytest.mark.parametrize("page", PAGES)
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    folder = Path(os.environ["RISKSET"]).parent
    environment = {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}
    ran = 0
    for language, code, shown in BLOCK.findall((ROOT / page).read_text()):
        lines = code.replace("\\\n", "").replace("scripts/riskset", "riskset").splitlines()
        calls = "\n".join(line for line in lines if line.startswith("riskset "))
        words = [sys.executable, "-c", code] if language == "python" else ["bash", "-ec", calls]
        if not words[-1]:
            continue
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        for line in shown.splitlines():
            assert has_line(done.stdout, line), f"{line}\nis not in\n{done.stdout}"
        ran += 1
    assert ran > 0

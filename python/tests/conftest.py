import json
import os
import subprocess
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def command():
    """Runs the command that RISKSET names, and returns what it prints."""

    def run(*words):
        words = [os.environ["RISKSET"], *map(str, words)]
        return subprocess.run(words, check=True, capture_output=True, text=True).stdout

    return run


@pytest.fixture
def tables():
    """A JSON document, without what differs from run to run."""

    def read(text):
        document = json.loads(text)
        for part in ("resampling", "study"):
            for field in ("seconds", "batches"):
                document.get(part, {}).pop(field, None)
        return document

    return read

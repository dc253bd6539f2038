"""Workbooks that Python's zipfile has packed again, in the other ways that the format allows."""

import zipfile
from pathlib import Path

import pytest
import riskset

WORKBOOK = Path(__file__).parents[2] / "tests" / "fixtures" / "files" / "excel.xlsx"
FORMULA = "Surv(exit - entry, dead) ~ dose + site"


def repack(path, method):
    with zipfile.ZipFile(WORKBOOK) as old, zipfile.ZipFile(path, "w", method) as new:
        new.comment = b"a comment"
        for name in old.namelist():
            padding = b" " * 200_000 if name.endswith(".xml") else b""
            new.writestr(name.upper(), old.read(name) + padding)
    return path


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("limit", [zipfile.ZIP64_LIMIT, 1])
def test_are_read_with_and_without_zip64(method, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", limit)
    path = repack(tmp_path / "a.xlsx", method)
    assert (b"PK\6\6" in path.read_bytes()) == (limit == 1)
    found, expected = (riskset.fit(file, FORMULA, sheet="trial") for file in (path, WORKBOOK))
    assert found.model == expected.model


def test_a_changed_digit_and_an_unknown_method_are_refused(tmp_path):
    path = repack(tmp_path / "a.xlsx", zipfile.ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b"<v>1</v>", b"<v>2</v>"))
    for damaged in (path, repack(tmp_path / "b.xlsx", zipfile.ZIP_BZIP2)):
        with pytest.raises(riskset.InputError, match="cannot be inflated"):
            riskset.fit(damaged, FORMULA)

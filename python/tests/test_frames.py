import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import riskset

COLUMNS = {
    "time": [5, 3, 8, 1, 9, 4, 7, 2, 6, 10, 11, 12],
    "dead": [True, True, False, True, True, None, True, True, True, True, False, True],
    "dose": [1, 3, None, 2, 2, 1, 3, 1, 2, 4, 2, 1],
    "site": ["b", "a", "a", "b", None, "a", "b", "a", "b", "a", "b", "a"],
    "old": [True, False, True, True, False, False, True, False, False, True, False, True],
    "seen": [datetime.date(2020, 1, 1 + day % 2) for day in range(12)],
}
FORMULA = "Surv(time, dead) ~ dose + site + old"


@pytest.mark.parametrize(
    "frame",
    [
        COLUMNS,
        {name: np.array(values) for name, values in COLUMNS.items()},
        {**COLUMNS, "dose": np.ma.masked_invalid(np.array(COLUMNS["dose"], float))},
        {**COLUMNS, "site": [site or np.nan for site in COLUMNS["site"]]},
        pd.DataFrame(COLUMNS, index=range(12, 0, -1)),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(COLUMNS).astype({"site": "category"}),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"site": pl.Categorical}),
        pl.DataFrame(COLUMNS).cast({"site": pl.Enum(["a", "b"])}),
    ],
)
def test_each_kind_of_frame_is_read_as_its_file_is(frame, command, tables, tmp_path):
    pl.DataFrame(COLUMNS).write_csv(tmp_path / "d.csv")
    expected = tables(command("fit", tmp_path / "d.csv", FORMULA, "--format", "json"))
    found = tables(riskset.fit(frame, FORMULA).to_json())
    assert found["model"] == expected["model"]
    assert found["model"]["dropped"] == 3
    assert found["estimates"] == expected["estimates"]


@pytest.mark.parametrize(
    "site",
    [
        pd.Categorical(COLUMNS["site"], ["unused", "b", "a"]),
        pl.Series(COLUMNS["site"], dtype=pl.Enum(["unused", "b", "a"])),
    ],
)
def test_the_first_category_in_use_is_the_reference(site):
    as_sorted = riskset.fit(COLUMNS, "Surv(time) ~ site").estimates
    as_given = riskset.fit({**COLUMNS, "site": site}, "Surv(time) ~ site").estimates
    assert list(as_given["term"]) == ["sitea"]
    assert as_given["estimate"] == pytest.approx(-as_sorted["estimate"])


@pytest.mark.parametrize(
    "column",
    [COLUMNS["seen"], np.arange(12).astype("timedelta64[D]"), [1, 2, "n/a"] * 4],
)
def test_what_is_neither_numbers_nor_text_is_refused_if_used(column):
    frame = {**COLUMNS, "odd": column}
    assert riskset.fit(frame, FORMULA).model["n"] == 9
    for formula in ("Surv(time) ~ odd", "Surv(odd) ~ old"):
        with pytest.raises(riskset.InputError, match=r"column 'odd' holds|'odd' is a date"):
            riskset.fit(frame, formula)


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
def test_dates_are_subtracted_and_long_identifiers_kept_apart(kind):
    entry = np.array(["2020-02-27T06"] * 11 + ["NaT"], "datetime64[us]")
    frame = {
        "entry": entry,
        "end": entry + np.array(COLUMNS["time"], "timedelta64[D]"),
        "pair": 10**18 + np.arange(12) // 2,
        "old": COLUMNS["old"],
    }
    found = riskset.fit(kind(frame), "Surv(end - entry) ~ old + strata(pair)")
    plain = {"time": [*COLUMNS["time"][:11], None], "pair": np.arange(12) // 2, "old": frame["old"]}
    expected = riskset.fit(plain, "Surv(time) ~ old + strata(pair)")
    assert found.model["strata"] == 6
    assert found.model["loglik"] == pytest.approx(expected.model["loglik"])


def test_a_path_is_read_as_the_command_reads_it():
    book = Path(__file__).parents[2] / "tests/fixtures/files/excel.xlsx"
    result = riskset.fit(book, "Surv(exit - entry) ~ dose", sheet="with notes", subset="arm < 3")
    assert result.model["n"] == 3
    with pytest.raises(TypeError, match="sheet is for data that are read from a file"):
        riskset.fit(COLUMNS, FORMULA, sheet="one")


def test_columns_of_the_wrong_shape_are_refused():
    with pytest.raises(riskset.InputError, match="'x' has 2 values"):
        riskset.fit({"time": [1, 2, 3], "x": [1, 2]}, "Surv(time) ~ x")
    with pytest.raises(riskset.InputError, match="'x' has 2 dimensions"):
        riskset.fit({"time": [1, 2], "x": np.eye(2)}, "Surv(time) ~ x")
    unused = {"time": [1, 2, 3], "x": [1, 0, 1], "image": np.eye(3)}
    assert riskset.fit(unused, "Surv(time) ~ x").model["n"] == 3

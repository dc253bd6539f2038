"""A user's program for the release, which uses every public name of the Python package."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import riskset

HERE = Path(__file__).parent
DATA = pd.read_csv(HERE.parents[2] / "examples" / "leukaemia.csv")
FORMULA = "Surv(time, status) ~ group"
COXPH = pytest.approx(1.5721251, abs=1e-6)  # the log hazard ratio of placebo, from R


def test_fit(tmp_path):
    result = riskset.fit(
        DATA,
        FORMULA,
        at={"group": "placebo"},
        times=[5],
        influence=True,
        covariance=True,
        terms="group",
    )
    assert isinstance(result, riskset.Result) and isinstance(result.estimates, riskset.Table)
    assert result.estimates["estimate"][0] == COXPH
    assert list(result.estimates["kind"][:3]) == ["coefficient", "survival", "cumhaz"]
    assert list(result.intervals.to_pandas()["method"][:2]) == ["wald", "robust"]
    assert result.tests.to_polars()["p_value"][0] < 0.001
    assert result.model["n"] == len(result.influence["row"]) == 42
    assert result.covariance["terms"] == result.regions["terms"][0] == ["groupplacebo"]
    assert result.profiles["at"][0] == "group=placebo" and result.resampling is None
    assert json.loads(result.to_json())["schema"] == 1 and isinstance(result.warnings, list)
    result.report(tmp_path / "page.html")
    assert "groupplacebo" in (tmp_path / "page.html").read_text() and "groupplacebo" in repr(result)


def test_boot():
    seen = []
    result = riskset.boot(
        {name: DATA[name].to_numpy() for name in DATA},
        FORMULA,
        replicates=199,
        seed=3,
        scheme="model",
        progress=lambda done, total: seen.append(done),
    )
    assert list(result.intervals["method"][:4]) == ["wald", "percentile", "bca", "studentized"]
    # With 199 replicates the percentile interval is the fifth from each end.
    ordered = np.sort(result.replicates["groupplacebo"])
    assert result.intervals["lower"][1] == pytest.approx(ordered[4])
    assert len(result.replicate_errors["groupplacebo"]) == len(result.outcomes) == seen[-1] == 199
    assert result.resampling["scheme"] == "model"


def test_permute_and_test():
    permuted = riskset.permute(DATA, FORMULA, replicates=199, variance="V")
    assert permuted.intervals["method"][2] == "permutation"
    tested = riskset.test(DATA, FORMULA, method=["lr", "rstar"], replicates=99, invert=True)
    assert tested.intervals["lower"][0] < tested.estimates["estimate"][0] == COXPH


def test_study():
    fitted = riskset.study(DATA, FORMULA, data_sets=5, replicates=19, method="case/percentile")
    assert isinstance(fitted, riskset.Study) and fitted.intervals["truth"][0] == COXPH
    designed = riskset.study(HERE / "design.toml", data_sets=2)
    assert designed.study["data_sets"] == 2 and list(designed.scenarios["n"]) == [20, 30]
    assert designed.methods["label"][0] == "rows" and len(designed.tests["null"]) > 0


def test_errors_and_devices():
    with pytest.raises(riskset.InputError, match="missing") as caught:
        riskset.fit(DATA, "Surv(time, status) ~ missing")
    assert isinstance(caught.value, riskset.Error)
    assert riskset.devices()["backend"][0] == "cpu" and riskset.__version__

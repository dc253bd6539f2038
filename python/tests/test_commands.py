import base64
import re
import signal
import subprocess
import sys
import threading
import time
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import riskset
from riskset import _options

FORMULA = "Surv(time, status) ~ trt + karno + celltype"


@pytest.fixture
def veteran(examples):
    return pd.read_csv(examples / "veteran.csv")


@pytest.mark.parametrize(
    ("name", "options", "flags"),
    [
        (
            "fit",
            dict(baseline="weibull", window=(0, 400), contrast="-trt + karno"),
            ["--baseline", "weibull", "--window", "0,400", "--contrast", "-trt + karno"],
        ),
        (
            "boot",
            dict(
                replicates=499,
                at=[{"karno": 60.5, "celltype": "large"}, "trt=1"],
                times=np.array([30, 90.1]),
                band=True,
                firth=False,
                within=None,
            ),
            [
                "-B",
                "499",
                "--at",
                "karno=60.5,celltype=large",
                "--at",
                "trt=1",
                "--times",
                "30,90.1",
                "--band",
            ],
        ),
        (
            "permute",
            dict(replicates=199, terms=["trt", "karno"], null=[-0.5, 0]),
            ["-B", "199", "--terms", "trt,karno", "--null", "-0.5,0"],
        ),
        (
            "test",
            dict(replicates=99, term="trt", seed=7),
            ["-B", "99", "--term", "trt", "--seed", "7"],
        ),
        (
            "validate",
            dict(replicates=19, times=90, select="backward", outer=3),
            ["-B", "19", "--times", "90", "--select", "backward", "--outer", "3"],
        ),
        ("study", dict(replicates=19, data_sets=4), ["-B", "19", "--data-sets", "4"]),
    ],
)
def test_gives_the_bits_of_the_command(name, options, flags, veteran, examples, command, tables):
    found = tables(getattr(riskset, name)(veteran, FORMULA, **options).to_json())
    expected = tables(command(name, examples / "veteran.csv", FORMULA, *flags, "--format", "json"))
    assert found == expected


def test_external_data_are_a_frame_or_a_file(veteran, examples, tmp_path, command, tables):
    path = tmp_path / "older.csv"
    older = veteran.query("age > 60 and celltype != 'adeno'")
    older.to_csv(path, index=False)
    words = ["validate", examples / "veteran.csv", FORMULA, "--external", path, "--format", "json"]
    levels = pd.Categorical(older["celltype"], ["squamous", "smallcell", "large"])
    for external in (path, older, older.assign(celltype=levels)):
        result = riskset.validate(veteran, FORMULA, external=external)
        assert tables(result.to_json()) == tables(command(*words))
    assert list(result.validation["index"]) == ["c", "uno_c", "slope", "r2"]
    assert len(result.replicates["external(c)"]) == 999


def test_a_design_gives_them_too(examples, command, tables):
    design = examples / "studies" / "jiang-kalbfleisch-2.toml"
    study = riskset.study(design, data_sets=5, replicates=19)
    expected = command("study", design, "--data-sets", 5, "-B", 19, "--format", "json")
    assert tables(study.to_json()) == tables(expected)
    assert list(study.scenarios["n"]) == [60, 100]


def test_a_design_saved_as_utf16_is_read(examples, tmp_path, tables):
    design = examples / "studies" / "jiang-kalbfleisch-2.toml"
    (tmp_path / "wide.toml").write_text(design.read_text(encoding="utf-8"), encoding="utf-16")
    found, expected = (
        riskset.study(path, data_sets=2, replicates=19) for path in (tmp_path / "wide.toml", design)
    )
    assert tables(found.to_json()) == tables(expected.to_json())


def test_the_typed_keywords_are_the_flags(command):
    of_the_shell = {"help", "format", "output", "quiet", "report"}
    of_python = {"progress", "cuda_stream", "keep_replicates"}
    for name in ("fit", "boot", "permute", "test", "validate", "study"):
        flags = re.findall(r"^ +(?:-\w, *)?--([\w-]+)", command(name, "--help"), re.MULTILINE)
        expected = {flag.replace("-", "_") for flag in flags if not flag.startswith("save-")}
        typed = getattr(_options, name.title() + "Options").__optional_keys__
        assert typed - of_python == expected - of_the_shell


def test_replicates_are_those_that_the_command_saves(veteran, examples, command, tmp_path):
    command("boot", examples / "veteran.csv", FORMULA, "--save-replicates", tmp_path / "r.csv")
    saved = pd.read_csv(tmp_path / "r.csv", float_precision="round_trip")
    result = riskset.boot(veteran, FORMULA)
    assert np.array_equal(result.replicate_errors["karno"], saved["se(karno)"])
    assert list(result.outcomes) == list(saved["outcome"])
    values = result.replicates["karno"]
    del result
    assert np.array_equal(values, saved["karno"])


def test_results_are_tidy_and_readable(examples, tmp_path):
    frame = pd.read_csv(examples / "leukaemia.csv")
    result = riskset.fit(frame, "Surv(time, status) ~ group", times=5, influence=True)
    assert np.exp(result.estimates["estimate"][0]) == pytest.approx(4.817, abs=5e-4)  # coxph's
    assert result.intervals.to_pandas().shape == result.intervals.to_polars().shape
    assert np.array_equal(result.estimates["time"], [np.nan, 5, 5], equal_nan=True)
    robust = np.linalg.norm(result.influence["groupplacebo"])
    assert robust == pytest.approx(result.estimates["robust_std_error"][0])
    assert "4.82" in repr(result)
    assert "4.817" in repr(riskset.fit(frame, "Surv(time, status) ~ group", details=True))
    chosen = result.intervals["recommended"]
    assert sorted(result.intervals["term"][chosen]) == sorted(result.estimates["term"])
    assert list(result.intervals["doubt"][chosen]) == [None] * 3
    assert repr(result.tests).splitlines()[1].split()[:3] == ["groupplacebo", "coefficient", "wald"]
    result.report(tmp_path / "r.html")
    assert "--times 5</pre>" in (tmp_path / "r.html").read_text()
    assert riskset.devices()["backend"][0] == "cpu"


def test_a_notebook_gets_tables_and_each_figure_as_a_picture(veteran, tmp_path):
    frame = veteran.replace({"celltype": {"large": "<b>&large"}})
    for result in (
        riskset.boot(frame, FORMULA + " + strata(prior)", replicates=99, times=[30, 90]),
        riskset.validate(frame, FORMULA, replicates=19, times=90),
        riskset.study(frame, FORMULA, replicates=19, data_sets=2),
    ):
        html = result._repr_html_()
        result.report(tmp_path / "r.html")
        pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', html)
        assert len(pictures) == (tmp_path / "r.html").read_text().count("<svg") > 0
        for picture in pictures:
            root = ElementTree.fromstring(base64.b64decode(picture))
            assert root.tag == "{http://www.w3.org/2000/svg}svg"
        assert "<table>" in html and "<b>" not in html
    table = riskset.Table(term=np.array(["a<b"], object), estimate=np.array([0.123456]))
    assert "<tr><td>a&lt;b</td><td>0.1235</td></tr>" in table._repr_html_()


def test_an_infinite_estimate_is_a_number_and_a_term_called_so_is_text():
    result = riskset.fit({"time": [1, 2, 3], "Inf": [3, 2, 1]}, "Surv(time) ~ .")
    assert result.estimates["estimate"][0] == np.inf
    assert "Inf" in result.estimates["term"][0]


def test_stream_0_is_the_default_stream_and_not_none(veteran):
    with pytest.raises(ValueError, match="and a CUDA stream for a GPU"):
        riskset.boot(veteran, "Surv(time, status) ~ karno", backend="cpu", cuda_stream=0)


def test_bad_input_is_a_value_error_with_the_cause(veteran):
    with pytest.raises(ValueError, match=r"no option 'shceme'.*'scheme'"):
        riskset.boot(veteran, FORMULA, shceme="model")
    with pytest.raises(riskset.InputError, match="--level is 95"):
        riskset.fit(veteran, FORMULA, level=95)
    with pytest.raises(riskset.Error, match="no column 'karn'"):
        riskset.fit(veteran, "Surv(time, status) ~ karn")
    with pytest.raises(TypeError, match="not list"):
        riskset.fit([1, 2], FORMULA)


def test_other_threads_run_meanwhile_and_progress_can_stop_it(veteran):
    ticks = []
    done = threading.Event()
    seen = []

    def tick():
        while not done.wait(0.001):
            ticks.append(None)

    def progress(_done, _total):
        seen.append(len(ticks))
        if len(seen) == 6:
            raise LookupError("enough")

    thread = threading.Thread(target=tick)
    thread.start()
    try:
        with pytest.raises(LookupError, match="enough"):
            riskset.boot(veteran, FORMULA, replicates=5_000_000, threads=1, progress=progress)
    finally:
        done.set()
        thread.join()
    assert seen[-1] - seen[0] > 3 * len(seen)


def test_ctrl_c_stops_it(examples):
    design = examples / "studies" / "jiang-kalbfleisch-2.toml"
    program = f"import riskset; print(flush=True); riskset.study({str(design)!r}, data_sets=10**6)"
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        child.stdout.readline()
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        try:
            errors = child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert "call_design" in errors
    assert errors.rstrip().endswith("KeyboardInterrupt")


def test_excess_terms_and_a_generator_reach_the_tables(veteran):
    formula = "Surv(time, status) ~ excess(trt == 2) + karno"
    result = riskset.boot(veteran, formula, generate="trt + ns(karno, 3)", replicates=19)
    assert result.estimates["excess"].tolist() == [False, True]
    assert (result.estimates["stretch"] > 1).all()
    assert result.resampling["generator"] == "Surv(time, status) ~ trt + ns(karno, 3)"


def test_adjusted_effects_have_their_keywords_and_tables(examples):
    result = riskset.boot(
        pd.read_csv(examples / "mgus.csv"),
        "Surv(time, event) ~ sex",
        cause=1,
        fine_gray=True,
        propensity="sex ~ age + I(age > 95)",
        estimand="ato",
        at=[{"sex": "F"}, {"sex": "M"}],
        average=True,
        rmst=240,
        ratio=True,
        replicates=19,
        keep_replicates=True,
    )
    assert result.estimates["kind"][-1] == "time_lost_ratio"
    assert np.allclose(result.balance["smd_after"], 0, atol=1e-6)
    assert list(result.arms["n"]) == [631, 753]
    assert list(result.outcomes).count("separated") == result.resampling["separated"] > 0

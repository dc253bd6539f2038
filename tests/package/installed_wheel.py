"""Runs a bootstrap from an installed wheel's package and from its command, which must agree."""

import json
import math
import subprocess
import sysconfig
from pathlib import Path

import riskset

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "examples" / "leukaemia.csv"
FORMULA = "Surv(time, status) ~ group"

result = riskset.boot(DATA, FORMULA)
command = Path(sysconfig.get_path("scripts"), "riskset")
printed = subprocess.check_output([command, "boot", DATA, FORMULA, "--format", "json"])
assert json.loads(printed)["intervals"] == json.loads(result.to_json())["intervals"]
assert math.isclose(math.exp(result.estimates["estimate"][0]), 4.817, abs_tol=5e-4)  # coxph's
assert len(result.replicates["groupplacebo"]) == 9999
assert riskset.fit(ROOT / "examples" / "adtte.xpt", "Surv(AVAL, 1 - CNSR) ~ 1").model["n"] > 0
assert (Path(riskset.__file__).parent / "licences" / "fmt").is_dir()
print(result)

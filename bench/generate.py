"""How often `boot --generate` covers the least false value, where the shape of x is wrong."""

import sys
from dataclasses import dataclass, field

from coverage import Row, holds, shown, study
from coverage_designs import Section, drawn


@dataclass
class Design:
    name: str
    n: int
    x: Section
    hidden_term: str
    keys: Section = field(default_factory=dict)
    scheme: str = "model"
    targets: tuple[str, ...] = ("x",)
    must_hold: bool = True
    generate: str = "ns(x, 4) + z"


def designs() -> list[Design]:
    normal = drawn("normal", 0.5)
    bend = "0.4 * x^2"
    rare = {"censoring": {"law": "uniform", "to": 0.2}}
    weibull = {"fit": {"baseline": "weibull", "at": "x=0,z=0", "times": 0.7}}
    three = ("x", "log(shape)", "survival(0.7)")
    skewed = drawn("exponential", 0)
    long_tailed = drawn("lognormal", 0)
    return [
        Design("the model is right", 60, normal, "0 * x"),
        Design("a U shape", 100, normal, bend, targets=("x", "z")),
        Design("a U shape", 400, normal, bend),
        Design("a U shape, about 40 events", 200, normal, bend, rare),
        Design("a U shape, 4 strata", 200, normal, bend, {"strata": {"count": 4}}, "conditional"),
        Design("a U shape, Weibull", 100, normal, bend, weibull, targets=three),
        Design("the same, `parametric`", 100, normal, bend, weibull, "parametric", three),
        Design("a U shape, from `ns(x, 12)`", 60, normal, bend, generate="ns(x, 12) + z"),
        Design("a threshold", 150, normal, "1.5 * (x > 1)"),
        Design("1 + 2x, x exponential", 100, skewed, "log(1 + 2 * x)", must_hold=False),
        Design("x^0.8, x lognormal", 150, long_tailed, "0.8 * log(x)", must_hold=False),
    ]


def keys_of(design: Design) -> Section:
    return {
        "covariate": [design.x, {"name": "z", "law": "bernoulli", "coefficient": 0.5}],
        "lifetime": {"hidden_term": design.hidden_term},
        "censoring": {"law": "uniform", "to": 3},
        **design.keys,
    }


def least_false(riskset: str, design: Design) -> dict[str, float]:
    """The mean estimates in ten huge data sets, which are the middles of Wald's intervals."""
    keys = keys_of(design) | {"n": 200_000, "truth": dict.fromkeys(design.targets, 0)}
    rows = study(riskset, keys | {"method": [{"command": "fit", "methods": "wald"}]}, 10)
    return {row["term"]: (row["mean_lower"] + row["mean_upper"]) / 2 for row in rows}


def main(riskset: str, data_sets: str = "2000") -> int:
    columns = ["fit/wald", "fit/robust", "case/recommended", "generate/recommended"]
    print("| design | n | target | `wald` | `robust` | `boot` | `boot --generate` |")
    print("|---|--:|---|---|---|---|---|")
    missed = 0
    for design in designs():
        boot: Row = {"command": "boot", "methods": "recommended"}
        methods = [
            {"command": "fit", "methods": ["wald", "robust"]},
            boot,
            boot | {"scheme": design.scheme, "generate": design.generate},
        ]
        keys = {"n": design.n, "truth": least_false(riskset, design), "method": methods}
        rows = study(riskset, keys_of(design) | keys, int(data_sets))
        for target in design.targets:
            own = {row["method"]: row for row in rows if row["term"] == target}
            cells = [design.name, str(design.n), f"`{target}`", *(shown(own[c]) for c in columns)]
            print(f"| {' | '.join(cells)} |")
            missed += design.must_hold and not holds(own[columns[-1]])
    print(f"\nRows that missed an aim: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""The grid: ordinary designs, and each awkward kind at several sizes and effects."""

from dataclasses import dataclass, field
from typing import Any

from true_curves import Population, true_curves

Section = dict[str, Any]


@dataclass
class Design:
    """Its keys are those of a study's design file. The first covariate is the target."""

    name: str
    n: int
    covariates: list[Section]
    keys: Section = field(default_factory=dict)
    targets: list[str] = field(default_factory=lambda: ["x"])
    # The recommended interval must also be short, and so is compared with the others.
    ordinary: bool = False


def arms(effect: float, **more: Any) -> Section:
    return {"name": "x", "values": [0, 1], "alternate": True, "coefficient": effect, **more}


def exposed(share: float, effect: float, **more: Any) -> Section:
    shares = [1 - share, share]
    return {"name": "x", "values": [0, 1], "shares": shares, "coefficient": effect, **more}


def drawn(law: str, effect: float, **more: Any) -> Section:
    return {"name": "x", "law": law, "coefficient": effect, **more}


def others(count: int, effect: float = 0.3) -> Section:
    return {"name": [f"z{k + 1}" for k in range(count)], "law": "normal", "coefficient": effect}


def until(time: float) -> Section:
    return {"censoring": {"law": "fixed", "time": time}}


# Lifetimes are unit exponentials at covariates of 0, so about 30% are censored.
USUAL = {"censoring": {"law": "uniform", "to": 3}}


# The log odds of treatment.
MILD = "0.6 * z1 - 0.4 * z2 - 0.3"
STRONG = "1.5 * z1 - z2 - 1"
MARGINAL = -0.415
OVERLAP = -0.415
SUBDISTRIBUTION = -0.624


def ordinary() -> list[Design]:
    designs = [
        Design("two arms, no effect", 60, [arms(0)]),
        Design("two arms, effect 0.7", 100, [arms(0.7)]),
        Design("two arms, effect 1.5", 200, [arms(1.5)]),
        Design("two arms, 75% censored", 400, [arms(-0.5)], until(0.35)),
        Design("a normal covariate, effect 0.5", 60, [drawn("normal", 0.5)]),
        Design("a normal covariate, effect 1", 150, [drawn("normal", 1)]),
        Design("a skewed covariate, effect 0.5", 100, [drawn("exponential", 0.5)]),
        Design("two arms and 2 more terms", 80, [arms(0.7), others(2)]),
        Design("two arms and 4 more terms", 150, [arms(0.7), others(4)]),
        Design("5 normal terms", 500, [drawn("normal", 0.5), others(4)]),
        Design("10 normal terms", 300, [drawn("normal", 0.5), others(9)]),
        Design("4 strata", 200, [arms(0.7), others(1)], {"strata": {"count": 4, "spread": 0.5}}),
    ]
    for design in designs:
        design.ordinary = True
    return designs


def few_events() -> list[Design]:
    return [
        Design("4 exposed, no effect", 150, [exposed(4 / 150, 0)]),
        Design("4 exposed, effect 1", 150, [exposed(4 / 150, 1), others(1)]),
        Design("1 exposed, no effect", 30, [exposed(1 / 30, 0)]),
        Design("12 exposed, effect 1", 200, [exposed(0.06, 1)]),
        Design("30 exposed, effect 0.7", 300, [exposed(0.1, 0.7)]),
        Design("two arms, 4 events", 40, [arms(0)], until(0.105)),
        Design("two arms, 5 events, effect -1", 60, [arms(-1)], until(0.13)),
        Design("two arms, 20 events, effect -1.2", 200, [arms(-1.2)], until(0.165)),
        Design("two arms, effect 2", 24, [arms(2)]),
        Design("a skewed covariate, 15 events", 100, [drawn("exponential", 0.5)], until(0.09)),
        Design("5 terms", 25, [arms(0.7), others(4)]),
        Design("10 terms", 50, [drawn("normal", 0.5), others(9)]),
        Design("10 terms, effect 1.5", 120, [drawn("normal", 1.5), others(9)]),
        Design("8 terms, 30 events", 200, [arms(0.7), others(7)], until(0.08)),
        Design("a linear risk", 80, [drawn("exponential", 1)], {"lifetime": {"risk": "linear"}}),
    ]


def doses() -> list[Design]:
    def of(name: str, effect: float, end: float, **keys: Any) -> Design:
        dose = drawn("lognormal", effect, meanlog=-1, sdlog=1.2, excess=True)
        return Design(name, 300, [dose, others(1, 0.5)], until(end) | keys, ["excess(x)", "z1"])

    entry = {"law": "uniform", "to": 1}
    return [
        of("a skewed dose, 40 events", 1, 0.08),
        of("a skewed dose without effect", 0, 0.13),
        of("a skewed dose, strata and delayed entry", 1, 0.08, strata={"count": 3}, entry=entry),
    ]


def misfit() -> list[Design]:
    """The exp risk is fitted. The truth is its estimate from 20 data sets of 200,000 rows."""
    wrong = {"lifetime": {"risk": "linear"}, "fit": {"risk": "exp"}, "truth": {"x": 0.633}}
    return [Design("the wrong risk", n, [drawn("uniform", 3, to=3)], wrong) for n in (100, 300)]


def strata() -> list[Design]:
    def sets(size: int, cluster: bool = False) -> Section:
        return {"strata": {"size": size, "spread": 1, "cluster": cluster}}

    return [
        Design("25 pairs, effect 1", 50, [arms(1)], sets(2)),
        Design("200 pairs, effect 0.7", 400, [arms(0.7)], sets(2)),
        Design("30 pairs as clusters, effect 0.7", 60, [arms(0.7)], sets(2, True)),
        Design("150 pairs as clusters, effect 1", 300, [arms(1)], sets(2, True)),
        Design("60 sets of 4 as clusters", 240, [drawn("normal", 0.7), others(1)], sets(4, True)),
        Design("60 strata of 12, effect 1", 720, [arms(1)], sets(12)),
    ]


def clusters() -> list[Design]:
    def of(count: int, variance: float = 0.5, **more: Any) -> Section:
        return {"clusters": {"count": count, "frailty_variance": variance, **more}}

    by_cluster = [arms(0.7, per_cluster=True)]
    return [
        Design("6 clusters, treated whole", 120, by_cluster, of(6)),
        Design("10 clusters, treated whole", 200, by_cluster, of(10, 1)),
        Design("30 clusters, treated whole", 300, by_cluster, of(30)),
        Design("20 clusters of uneven size", 400, by_cluster, of(20, size_ratio=20)),
        Design("3 of 12 clusters treated", 180, [exposed(0.25, 0.5, per_cluster=True)], of(12)),
        Design("4 of 40 clusters treated", 200, [exposed(0.1, 1, per_cluster=True)], of(40, 1)),
        Design("8 clusters, treated within", 160, [arms(0.7), others(1)], of(8)),
        Design(
            "15 clusters, a covariate of each",
            150,
            [drawn("normal", 0.5, per_cluster=True)],
            of(15),
        ),
        Design("20 clusters, 25 events", 200, by_cluster, of(20) | until(0.09)),
        Design("150 clusters of 3", 450, [*by_cluster, others(2)], of(150, 1)),
    ]


def weights() -> list[Design]:
    def spread(sdlog: float) -> Section:
        return {"weights": {"law": "lognormal", "meanlog": 5, "sdlog": sdlog}}

    case_cohort = {"weights": {"censored_kept": 0.1}} | until(0.05)
    return [
        Design(
            "equal weights", 50, [drawn("normal", 0.5)], {"weights": {"law": "fixed", "time": 1000}}
        ),
        Design("mild weights", 60, [arms(0.7)], spread(0.5)),
        Design("mild weights, 3 terms", 200, [drawn("normal", 0.5), others(2)], spread(0.5)),
        Design("heavy weights", 200, [drawn("normal", 0.7), others(1)], spread(1.2)),
        Design("weights, 12 exposed", 200, [exposed(0.06, 0.7)], spread(0.5)),
        Design("a tenth of the censored kept", 300, [drawn("normal", 0.7)], case_cohort),
    ]


def times() -> list[Design]:
    late = {"entry": {"law": "uniform", "to": 1.5}}
    return [
        Design("delayed entry, effect 0.7", 100, [arms(0.7), others(1)], late),
        Design("delayed entry, 5 exposed", 60, [exposed(1 / 12, 0.5)], late),
        Design("5 distinct times, effect 0.7", 200, [arms(0.7)], {"time_unit": 0.6}),
        Design("5 distinct times, effect 1", 400, [drawn("normal", 1)], {"time_unit": 0.6}),
        Design("3 distinct times, no effect", 60, [arms(0), others(1, 0.7)], {"time_unit": 1}),
        Design("12 distinct times, effect 1", 100, [arms(1)], {"time_unit": 0.25}),
        Design(
            "Breslow's ties, 12 times",
            400,
            [arms(0.7)],
            {"time_unit": 0.25, "fit": {"ties": "breslow"}},
        ),
    ]


def curves() -> list[Design]:
    def read(times: list[float], quantiles: list[float], **more: Any) -> Section:
        return {"fit": {"times": times, "quantiles": quantiles, **more}}

    alone = ["survival(0.04)", "survival(0.7)", "survival(2.2)", "quantile(0.1)", "quantile(0.5)"]
    whole = read([0.04, 0.7, 2.2], [0.1, 0.5])
    middle = read([0.7], [0.5])
    both = ["survival(0.7)", "quantile(0.5)"]
    two = read([0.1, 0.7], [0.5], at=["x=0", "x=1"], difference=True)
    of_two = ["survival(0.1 | 1)", "survival(0.7 | 2)", "quantile(0.5 | 2)"]
    of_two += ["survival(0.1 | 2 - 1)", "survival(0.7 | 2 - 1)", "quantile(0.5 | 2 - 1)"]
    families = {"clusters": {"count": 10, "frailty_variance": 0.5}}
    weighted = {"weights": {"law": "lognormal", "sdlog": 0.8}}
    weibull = {"lifetime": {"law": "weibull", "shape": 1.5}} | read(
        [0.7], [0.5], baseline="weibull", at=["x=0"]
    )
    loglogistic = {"lifetime": {"law": "loglogistic", "shape": 2}} | read(
        [0.7], [0.5], baseline="loglogistic", at=["x=0"]
    )
    return [
        Design("Kaplan-Meier", 50, [], whole, alone),
        Design("Kaplan-Meier", 200, [], whole, alone),
        Design(
            "Kaplan-Meier, 12 distinct times",
            100,
            [],
            read([0.75], [0.5]) | {"time_unit": 0.25},
            ["survival(0.75)", "quantile(0.5)"],
        ),
        Design(
            "Kaplan-Meier, delayed entry",
            100,
            [],
            middle | {"entry": {"law": "uniform", "to": 0.8}},
            both,
        ),
        Design("Kaplan-Meier, 10 clusters", 200, [], middle | families, both),
        Design("Kaplan-Meier, weights", 100, [], middle | weighted, both),
        Design("two Cox curves", 50, [arms(0.7)], two, of_two),
        Design("two Cox curves", 150, [arms(0.7)], two, of_two),
        Design("a Weibull baseline", 40, [arms(0.7)], weibull, ["x", "log(shape)", *both]),
        Design("a log-logistic baseline", 60, [arms(0.7)], loglogistic, ["x", "log(shape)", *both]),
    ]


def observational() -> list[Design]:
    """The treatment x is likelier where z1 is high, as is failure; z2 goes against the treatment.

    The marginal hazard ratios are their estimates from 10 data sets of 200,000 rows.
    """

    def of(
        name: str, n: int, keys: Section, fit: Section, targets: list[str], odds: str = MILD
    ) -> Design:
        treatment = {"name": "x", "log_odds": odds, "coefficient": -0.5}
        truth = true_curves(Population(), fit) if "at" in fit else {}
        keys = {"truth": {name: truth[name] for name in targets if name in truth}} | keys
        return Design(name, n, [others(2, 0.5), treatment], keys | {"fit": fit}, targets)

    arms_at = {
        "at": ["x=0", "x=1"],
        "times": [0.7],
        "rmst": [1.5],
        "difference": True,
        "ratio": True,
    }
    mean = arms_at | {"average": True, "quantiles": [0.5]}
    difference = ["survival(0.7 | 2 - 1)"]
    some = ["survival(0.7 | 2)", *difference, "risk(0.7 | 2 / 1)", "rmst(1.5 | 2 - 1)"]
    every = [*some, "rmst(1.5 | 2)", "quantile(0.5 | 2)", "quantile(0.5 | 2 - 1)"]
    early = mean | {"times": [0.08], "rmst": [], "quantiles": []}
    weighted = {"propensity": "x ~ z1 + z2", "terms": "x"}
    by_arm = weighted | arms_at | {"terms": "strata(x)", "times": [0.7, 2]}
    of_arms = ["survival(0.7 | 2 | x=1)", "survival(0.7 | 2 - 1 | x=1)", "rmst(1.5 | 2 - 1 | x=1)"]
    of_arms.append("survival(2 | 2 | x=1)")
    families = {"clusters": {"count": 15, "frailty_variance": 0.5}}
    return [
        of("averaged curves", 80, {}, mean, every),
        of("averaged curves", 300, {}, mean, every),
        of(
            "averaged curves, 20 events",
            200,
            {},
            early,
            [name.replace("0.7", "0.08") for name in some[:3]],
        ),
        of(
            "averaged curves, a baseline for each arm",
            200,
            {},
            mean | {"terms": "z1 + z2 + strata(x)"},
            some,
        ),
        of("averaged curves, 15 clusters", 150, families, mean, some),
        of(
            "averaged Weibull curves",
            80,
            {},
            mean | {"baseline": "weibull"},
            [*difference, *every[-2:]],
        ),
        of("propensity weights", 100, {"truth": {"x": MARGINAL}}, weighted, ["x"]),
        of("propensity weights", 400, {"truth": {"x": MARGINAL}}, weighted, ["x"]),
        of(
            "overlap weights, strong confounding",
            300,
            {"truth": {"x": OVERLAP}},
            weighted | {"estimand": "ato"},
            ["x"],
            STRONG,
        ),
        of("weighted Kaplan-Meier curves", 200, {}, by_arm, of_arms),
        of("weighted and averaged", 200, {}, mean | {"propensity": "x ~ z1 + z2"}, some),
    ]


def competing() -> list[Design]:
    """Fine and Gray's true coefficient is its estimate from 10 data sets of 200,000 rows."""

    def of(
        name: str, n: int, covariates: list[Section], fit: Section, targets: list[str]
    ) -> Design:
        population = Population(competing=0.7, effect=-0.5, confounders=len(covariates) > 1)
        truth = true_curves(population, fit) | {
            "x": SUBDISTRIBUTION if "fine_gray" in fit else -0.5
        }
        keys = {
            "competing": {"rate": 0.7},
            "fit": fit,
            "truth": {name: truth[name] for name in targets},
        }
        return Design(name, n, covariates, keys, targets)

    treatment = {"name": "x", "log_odds": MILD, "coefficient": -0.5, "competing_coefficient": 0.4}
    confounded = [others(2, 0.5) | {"competing_coefficient": 0.3}, treatment]
    trial = [arms(-0.5, competing_coefficient=0.4)]
    both = {"at": ["x=0", "x=1"], "times": [0.7], "rmst": [1.5], "difference": True, "ratio": True}
    targets = ["incidence(0.7 | 2)", "incidence(0.7 | 2 - 1)", "risk(0.7 | 2 / 1)"]
    alone = ["incidence(0.1)", "incidence(0.7)", "incidence(1.3)", "time_lost(1.5)"]
    rounded = of("Aalen-Johansen, 12 distinct times", 400, [], {"times": [1]}, ["incidence(1)"])
    rounded.keys["time_unit"] = 0.25
    return [
        rounded,
        of("Aalen-Johansen", 60, [], {"times": [0.1, 0.7, 1.3], "rmst": [1.5]}, alone),
        of("cause-specific incidence", 100, trial, both, ["x", *targets]),
        of(
            "averaged incidence",
            250,
            confounded,
            both | {"average": True},
            [*targets, "time_lost(1.5 | 2 - 1)"],
        ),
        of("Fine-Gray", 80, trial, {"fine_gray": True}, ["x"]),
        of("Fine-Gray", 400, trial, {"fine_gray": True}, ["x"]),
    ]


def restricted() -> list[Design]:
    by_arm = {"fit": {"at": ["x=0", "x=1"], "rmst": [1.5], "difference": True, "ratio": True}}
    compared = ["rmst(1.5 | 2 - 1)", "rmst(1.5 | 2 / 1)"]
    tied = {"time_unit": 0.25}
    return [
        Design(
            "Kaplan-Meier's mean", 40, [], {"fit": {"rmst": [0.2, 1.5]}}, ["rmst(0.2)", "rmst(1.5)"]
        ),
        Design("two restricted means", 60, [arms(0.7)], by_arm, compared),
        Design(
            "two restricted means, 12 distinct times",
            200,
            [arms(0.7)],
            by_arm | tied,
            ["rmst(1.5 | 2)", *compared],
        ),
    ]


def grid() -> list[Design]:
    designs = ordinary() + few_events() + doses() + misfit() + strata() + clusters()
    designs += weights() + times() + curves() + restricted() + observational() + competing()
    for design in designs:
        design.keys = USUAL | design.keys
    return designs

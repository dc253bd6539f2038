"""The true marginal curves of the grid's observational designs, by quadrature."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Numbers = NDArray[np.float64]


@dataclass
class Population:
    """Exponential lifetimes, with x and perhaps the sum z of two standard normal covariates."""

    effect: float = -0.5
    competing: float = 0
    confounders: bool = True

    def hazards(self, x: ArrayLike, z: Numbers) -> tuple[Numbers, Numbers]:
        arm = np.asarray(x, float)
        return np.exp(self.effect * arm + 0.5 * z), self.competing * np.exp(0.4 * arm + 0.3 * z)

    def risk(self, x: int, time: float, as_area: bool = False) -> float:
        """The chance of the event of interest by then, or its integral, if all had this x."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(60)
        z = nodes * np.sqrt(2) * self.confounders
        own, other = self.hazards(x, z)
        total = own + other
        ended = -np.expm1(-total * time)
        return float(
            np.average(own / total * (time - ended / total if as_area else ended), weights=weights)
        )

    def quantile(self, x: int, level: float) -> float:
        low, high = 0.0, 100.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.risk(x, middle) < level else (low, middle)
        return high


def true_curves(population: Population, fit: dict[str, Any]) -> dict[str, float]:
    """By the names that riskset gives them, with the profiles x = 0 and x = 1."""
    competes = population.competing > 0
    pairs: dict[str, list[float]] = {}
    for time in fit.get("times", []):
        risks = pairs[f"risk({time}"] = [population.risk(x, time) for x in (0, 1)]
        pairs[f"incidence({time}"] = risks
        pairs[f"survival({time}"] = [1 - risk for risk in risks]
    for time in fit.get("rmst", []):
        lost = pairs[f"time_lost({time}"] = [population.risk(x, time, True) for x in (0, 1)]
        pairs[f"rmst({time}"] = [time - area for area in lost]
    for level in [] if competes else fit.get("quantiles", []):
        pairs[f"quantile({level}"] = [population.quantile(x, level) for x in (0, 1)]
    truths = {}
    for name, (first, second) in pairs.items():
        truths[f"{name})"] = first
        for end in (")", " | x=1)"):
            truths[f"{name} | 2{end}"] = second
            truths[f"{name} | 2 - 1{end}"] = second - first
            truths[f"{name} | 2 / 1{end}"] = second / first
    return truths

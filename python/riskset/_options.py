"""The keywords of each command, and their spelling as flags. The library checks their values."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from riskset._frames import Data, label_of

Names: TypeAlias = str | Sequence[str]
Profile: TypeAlias = str | Mapping[str, object]
Sided: TypeAlias = Literal["two", "lower", "upper"]


class ModelOptions(TypedDict, total=False):
    sheet: str
    encoding: str
    decimal: Literal["detect", "point", "comma"]
    subset: str
    ties: Literal["efron", "breslow"]
    weights: str
    weight_type: Literal["sampling", "frequency"]
    risk: str
    baseline: str
    time_weight: Literal["1/G", "1/y"]
    window: tuple[float, float]
    cause: str | float
    censored: str | float
    firth: bool
    level: float
    contrast: Names


class TargetOptions(TypedDict, total=False):
    propensity: str
    estimand: Literal["ate", "att", "atc", "ato"]
    stabilize: bool
    trim: float
    fine_gray: bool
    average: bool
    over: str
    rmst: ArrayLike
    ratio: bool
    ratio_curve: str
    reference: float
    at: Profile | Sequence[Profile]
    times: ArrayLike
    quantiles: ArrayLike
    difference: bool
    curve: Literal["exponential", "product", "smooth"]
    scale: Literal["loglog", "plain"]


class DrawOptions(TypedDict, total=False):
    replicates: int
    seed: int


class RunOptions(DrawOptions, total=False):
    threads: int
    backend: Literal["auto", "cpu", "cuda"]
    instruction_set: str
    devices: Literal["all"] | int | Sequence[int]
    checkpoint: str | os.PathLike[str]
    progress: Callable[[int, int], object]
    cuda_stream: int


class FitOptions(ModelOptions, TargetOptions, DrawOptions, total=False):
    influence: bool
    covariance: bool
    terms: Names
    null: ArrayLike
    local: ArrayLike
    bandwidth: float
    kernel: Literal["epanechnikov", "uniform"]
    bayes: bool
    details: bool


class BootOptions(ModelOptions, TargetOptions, RunOptions, total=False):
    keep_replicates: bool
    scheme: Literal[
        "case", "cluster", "bayes", "model", "conditional", "fixed", "permutation", "parametric"
    ]
    within: str
    interval: Names
    acceleration: Literal["replicates", "formula", "influence"]
    censor_time: str
    generate: str
    inner: int
    censoring: Literal["km", "conditional", "known"]
    covariates: Literal["fixed", "resampled"]
    studentize: Literal["model", "robust"]
    band: bool
    details: bool


class PermuteOptions(ModelOptions, RunOptions, total=False):
    keep_replicates: bool
    variance: Literal["J", "I", "V"]
    sided: Sided
    terms: Names
    null: ArrayLike


class TestOptions(ModelOptions, RunOptions, total=False):
    keep_replicates: bool
    term: Names
    null: float
    method: Names
    scheme: Literal["permutation", "conditional"]
    invert: bool
    sided: Sided


class ValidateOptions(ModelOptions, RunOptions, total=False):
    keep_replicates: bool
    times: ArrayLike
    select: Literal["none", "backward"]
    outer: int
    external: Data
    details: bool


class StudyOptions(ModelOptions, TargetOptions, RunOptions, total=False):
    target: Names
    method: Names
    invert: bool
    data_sets: int
    batch: int


def as_flags(options: Mapping[str, object]) -> list[tuple[str, str | None]]:
    """A list repeats its flag. None and False leave it out."""
    flags: list[tuple[str, str | None]] = []
    for name, value in options.items():
        if value is None or isinstance(value, bool | np.bool_):
            flags += [(name, None)] if value else []
        elif isinstance(value, str | Mapping) or not isinstance(value, Iterable):
            flags.append((name, _word(value)))
        elif name == "window":
            flags.append((name, ",".join(map(_word, value))))
        else:
            flags += [(name, _word(item)) for item in value]
    return flags


def _word(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{_quoted(str(name))}={_setting(item)}" for name, item in value.items())
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    return repr(float(value)) if isinstance(value, np.floating) else str(value)


def _quoted(text: str) -> str:
    if not any(letter in text for letter in ",=\"'`"):
        return text
    mark = next((mark for mark in "\"'" if mark not in text), "`")
    return mark + text + mark


def _setting(value: object) -> str:
    if isinstance(value, str):
        return _quoted(value)
    return label_of(value) if isinstance(value, bool | np.bool_) else _word(value)

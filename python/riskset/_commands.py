"""The commands. Each releases the GIL, and stops on Ctrl-C."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from riskset import _core, _options
from riskset._frames import Data, to_table
from riskset._results import Result, Study, Table, table_of

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack

# PyTorch and CuPy give CUDA's default stream as 0, which in C++ would mean no stream at all.
_LEGACY_STREAM = 1


def _arguments(options: Mapping[str, Any]) -> tuple[list[tuple[str, str | None]], Any, int]:
    named = dict(options)
    progress = named.pop("progress", None)
    stream = named.pop("cuda_stream", None)
    return _options.as_flags(named), progress, 0 if stream is None else stream or _LEGACY_STREAM


def _call(command: str, data: Data, formula: str, options: Mapping[str, Any]) -> _core.Answer:
    named = dict(options)
    reading = _options.as_flags(
        {key: named.pop(key, None) for key in ("sheet", "encoding", "decimal")}
    )
    if isinstance(data, str | os.PathLike):
        table = _core.read_table(os.fspath(data), reading)
    elif reading:
        raise TypeError(f"{reading[0][0]} is for data that are read from a file")
    else:
        table = to_table(data)
    other = named.pop("external", None)
    external: _core.Table | None
    if isinstance(other, str | os.PathLike):
        external = _core.read_table(os.fspath(other), [one for one in reading if one[0] != "sheet"])
    else:
        external = None if other is None else to_table(other)
    return _core.call(command, table, formula, *_arguments(named), external)


def fit(data: Data, formula: str, **options: Unpack[_options.FitOptions]) -> Result:
    """The model, with Wald and robust intervals and tests."""
    return Result(_call("fit", data, formula, options))


def boot(data: Data, formula: str, **options: Unpack[_options.BootOptions]) -> Result:
    """Bootstrap intervals, bias and standard errors. The replicates are kept by default."""
    return Result(_call("boot", data, formula, {"keep_replicates": True, **options}))


def permute(data: Data, formula: str, **options: Unpack[_options.PermuteOptions]) -> Result:
    """Weighted-permutation score intervals, tests and regions."""
    return Result(_call("permute", data, formula, {"keep_replicates": True, **options}))


def test(data: Data, formula: str, **options: Unpack[_options.TestOptions]) -> Result:
    """Higher-order P-values for each term, and with invert=True the intervals that invert them."""
    return Result(_call("test", data, formula, options))


# Or pytest would collect it from any test file that imports it.
test.__dict__["__test__"] = False


def validate(data: Data, formula: str, **options: Unpack[_options.ValidateOptions]) -> Result:
    """How well the model will predict: corrected for optimism, or in external data."""
    return Result(_call("validate", data, formula, {"keep_replicates": True, **options}))


def study(
    data: Data,
    formula: str | None = None,
    **options: Unpack[_options.StudyOptions],
) -> Study:
    """The methods' coverage, by simulation from the data's fitted model or from a design's file."""
    if formula is not None:
        return Study(_call("study", data, formula, options))
    if not isinstance(data, str | os.PathLike):
        raise TypeError("the study of a frame needs a formula")
    return Study(_core.call_design(Path(data).read_bytes(), os.fspath(data), *_arguments(options)))


def devices() -> Table:
    """The back ends, instruction sets and GPUs found."""
    return table_of(json.loads(_core.devices())["devices"])

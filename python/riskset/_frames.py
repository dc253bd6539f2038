"""From a frame to the library's table, without importing pandas or Polars."""

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from riskset import _core


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...
    def __getitem__(self, name: Any, /) -> Any: ...


Data: TypeAlias = Frame | Mapping[str, Any] | str | os.PathLike[str]

# Beyond this, whole numbers that differ can be the same float.
_EXACT_INTEGERS = 2**53


def to_table(data: Any) -> _core.Table:
    if hasattr(data, "get_columns"):
        columns = [(series.name, series) for series in data.get_columns()]
    elif hasattr(data, "items"):
        columns = list(data.items())
    else:
        kind = type(data).__name__
        raise TypeError(f"data must be a pandas or Polars DataFrame, a dict or a path, not {kind}")
    table = _core.Table()
    for name, column in columns:
        _add_column(table, str(name), column)
    return table


def label_of(value: object) -> str:
    """As R names a level. The empty label is missing."""
    if _is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return f"{value:.15g}" if isinstance(value, float | np.floating) else str(value)


def _is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    if isinstance(value, np.datetime64):
        return bool(np.isnat(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _spellings(numbers: NDArray[np.float64], column: Any) -> list[str]:
    """Long identifiers, as text."""
    if not (np.abs(numbers) >= _EXACT_INTEGERS).any():
        return []
    values = list(column)
    whole = all(isinstance(value, Integral) or _is_missing(value) for value in values)
    return [label_of(value) for value in values] if whole else []


def _add_column(table: _core.Table, name: str, column: Any) -> None:
    # A pandas Categorical and a Polars Enum keep the order of their levels.
    levels = getattr(getattr(column, "dtype", None), "categories", None)
    if levels is not None and type(column.dtype).__name__ in ("CategoricalDtype", "Enum"):
        labels = [label_of(level) for level in levels]
        if hasattr(column, "to_physical"):
            codes = np.nan_to_num(column.to_physical().to_numpy().astype(float), nan=-1)
        else:
            codes = np.asarray(getattr(column, "cat", column).codes)
        table.add_factor(name, codes.astype(np.int32), labels)
        return
    # NumPy would turn the NaN in a list of labels into the label "nan".
    listed = isinstance(column, Sequence) or np.ma.isMaskedArray(column)
    values = np.fromiter(column, object) if listed else np.asarray(column)
    if values.ndim != 1:
        doubt = f"column '{name}' has {values.ndim} dimensions, and needs one"
        table.add_labels(name, ["?"] * len(np.atleast_1d(values)), doubt)
    elif values.dtype.kind in "biuf":
        numbers = np.ascontiguousarray(values, np.float64)
        table.add_numbers(name, numbers, values.dtype.kind == "b", _spellings(numbers, column))
    else:
        _add_objects(table, name, list(values))


def _add_objects(table: _core.Table, name: str, values: list[Any]) -> None:
    kinds: set[Any] = {type(value) for value in values if not _is_missing(value)}
    # NumPy counts a duration as an integer, in whatever unit it has.
    if np.timedelta64 not in kinds and all(issubclass(k, Real | Decimal | np.bool_) for k in kinds):
        numbers = np.array([np.nan if _is_missing(value) else float(value) for value in values])
        table.add_numbers(
            name, numbers, bool(kinds) and kinds <= {bool, np.bool_}, _spellings(numbers, values)
        )
        return
    # As in a file, a column that the formula does not use does no harm.
    names = " and ".join(sorted(kind.__name__ for kind in kinds))
    is_text = all(issubclass(kind, str | bytes) for kind in kinds)
    doubt = f"column '{name}' holds {names}; make it numbers, or use factor() for labels"
    table.add_labels(name, [label_of(value) for value in values], "" if is_text else doubt)

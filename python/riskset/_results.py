"""What the commands return: the tables of their JSON output, as columns."""

import json
import os
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskset import _core, _notebook

# The fields that hold users' words, of which "Inf" could be one.
_TEXT = {"formula", "term", "terms", "stratum", "at", "label", "method", "title", "name", "message"}
_TEXT |= {"cause", "treatment", "over"}
_MOST_ROWS = 40  # that are shown
_SHOWN_TABLES = ["validation", "calibration", "selection", "intervals", "tests", "estimates"]
_SHOWN_TABLES += ["balance", "arms", "scenarios"]


class Table(dict[str, NDArray[Any]]):
    """Columns of equal length. What cannot be estimated is NaN."""

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self)

    def to_polars(self) -> Any:
        import polars

        return polars.DataFrame(
            {name: row.tolist() if row.dtype == object else row for name, row in self.items()},
            strict=False,
        )

    def _head(self) -> tuple[list[tuple[str, ...]], str]:
        """The first rows as text, and a note unless they are the whole."""
        count = len(next(iter(self.values()), ()))
        columns = (map(_shown, values[:_MOST_ROWS]) for values in self.values())
        return list(
            zip(*columns, strict=True)
        ), "" if 0 < count <= _MOST_ROWS else f"({count} rows)"

    def __repr__(self) -> str:
        rows, note = self._head()
        rows.insert(0, tuple(self))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join(["  ".join(map(str.rjust, row, widths)) for row in rows] + [note]).strip(
            "\n"
        )

    def _repr_html_(self) -> str:
        return _notebook.html_table(self, *self._head())


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)


def _decoded(value: Any, field: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _decoded(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_decoded(item, field) for item in value]
    if value is None:
        return None if field == "doubt" else np.nan
    return float(value) if field not in _TEXT and value in ("Inf", "-Inf") else value


def table_of(rows: list[dict[str, Any]]) -> Table:
    table = Table()
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name, False if name == "excess" else None) for row in rows]
        if name != "doubt" and all(cell is None or isinstance(cell, int | float) for cell in cells):
            table[name] = np.array([np.nan if cell is None else cell for cell in cells])
        else:
            table[name] = np.fromiter(cells, object)
    return table


class _Answer:
    def __init__(self, answer: _core.Answer) -> None:
        self._answer = answer
        self._document: dict[str, Any] = _decoded(json.loads(self.to_json()))
        self.intervals = self._table("intervals")
        self.tests = self._table("tests")
        self.warnings: list[dict[str, str]] = self._document["warnings"]

    def _table(self, name: str) -> Table:
        return table_of(self._document.get(name, []))

    def to_json(self) -> str:
        """As the command line writes it."""
        return self._answer.render("json")

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes one self-contained page of HTML, with plots."""
        Path(path).write_text(self._answer.render("html"), encoding="utf-8")

    def __repr__(self) -> str:
        return self._answer.render("text").rstrip("\n")

    def _repr_html_(self) -> str:
        tables = {name: self._table(name) for name in _SHOWN_TABLES if self._document.get(name)}
        folded = "".join(
            _notebook.folded(name, table._repr_html_(), place == 0)
            for place, (name, table) in enumerate(tables.items())
        )
        pictures = _notebook.pictures_of(self._answer.render("html"))
        return f"<pre>{escape(repr(self))}</pre>{folded}{pictures}"


class Result(_Answer):
    """Of fit, boot, permute or test, on the scale of the coefficients; or of validate."""

    def __init__(self, answer: _core.Answer) -> None:
        super().__init__(answer)
        self.model: dict[str, Any] = self._document["model"]
        self.resampling: dict[str, Any] | None = self._document.get("resampling")
        self.covariance: dict[str, Any] | None = self._document.get("covariance")
        self.estimates = self._table("estimates")
        self.profiles = self._table("profiles")
        self.regions = self._table("regions")
        self.balance = self._table("balance")
        self.arms = self._table("arms")
        self.validation = self._table("validation")
        self.calibration = self._table("calibration")
        self.selection = self._table("selection")
        columns = answer.replicates()
        self.replicates = Table({term: values for term, values, _ in columns})
        self.replicate_errors = Table({term: errors for term, _, errors in columns})

    @property
    def outcomes(self) -> NDArray[np.object_]:
        """What became of each of the replicates."""
        codes, names = self._answer.outcomes()
        return np.array(names, object)[np.frombuffer(codes, np.uint8)]

    @property
    def influence(self) -> Table:
        """Of each row, counted from 1, after fit(influence=True)."""
        found = self._answer.influence()
        if found is None:
            return Table()
        terms, rows, raw, sphered, distance = found
        count = len(terms)
        table = Table(row=rows)
        table.update({term: raw[k::count] for k, term in enumerate(terms)})
        table.update({f"sphered({term})": sphered[k::count] for k, term in enumerate(terms)})
        table.update(distance=distance)
        return table


class Study(_Answer):
    """How often the methods covered, and rejected."""

    def __init__(self, answer: _core.Answer) -> None:
        super().__init__(answer)
        self.study: dict[str, Any] = self._document["study"]
        self.methods = self._table("methods")
        self.scenarios = self._table("scenarios")

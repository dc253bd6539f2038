"""Resampling inference for survival regression.

Each function takes a pandas or Polars frame or a dict of arrays, and a formula as in R. The
keywords are the command line's flags, with underscores.
"""

from riskset._commands import boot, devices, fit, permute, study, test, validate
from riskset._core import Error, InputError
from riskset._core import version as _version
from riskset._results import Result, Study, Table

__version__ = _version()

__all__ = [
    "Error",
    "InputError",
    "Result",
    "Study",
    "Table",
    "boot",
    "devices",
    "fit",
    "permute",
    "study",
    "test",
    "validate",
]

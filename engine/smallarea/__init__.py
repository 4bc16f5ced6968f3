"""Small area estimation: fit a model, smooth over neighbours, and meet benchmark targets."""

from ._diagnostics import Check
from ._errors import InputError
from ._options import Benchmark, Columns, Model, Smoothing, Survey, Uncertainty
from ._result import Result
from ._study import Level, Study, estimate, estimate_many
from ._survey import direct_estimates

__all__ = [
    "Benchmark",
    "Check",
    "Columns",
    "InputError",
    "Level",
    "Model",
    "Result",
    "Smoothing",
    "Study",
    "Survey",
    "Uncertainty",
    "direct_estimates",
    "estimate",
    "estimate_many",
]

"""Small area estimation: fit a model, smooth over neighbours, and meet benchmark targets."""

from ._base.errors import InputError
from ._base.options import Allocation, Benchmark, Columns, Model, Smoothing, Survey, Uncertainty
from ._input.survey import direct_estimates
from ._results.diagnostics import Check
from ._results.result import Result
from ._study.study import Level, Study, estimate, estimate_many

__all__ = [
    "Allocation",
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

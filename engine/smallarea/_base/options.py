"""Every option of the engine. Each class is one section of a scenario file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .declaration import Section, Unset, option
from .quantity import Quantity


@dataclass(frozen=True, kw_only=True)
class Columns(Section):
    """Which column of the table holds what."""

    _name: ClassVar[str] = "data"

    id: str | None = option(None, "column", "Area id", "Default: the table's index.")
    name: str | None = option(None, "column", "Area name", "Shown in place of the id.")
    region: str | None = option(None, "column", "Region", "The larger unit that an area is in.")
    region_prefix: int | None = option(
        None, "integer", "Region from the id's start",
        "In place of a column: the region is the id's first so many characters.", low=1,
    )  # fmt: skip
    period: str | None = option(
        None, "column", "Period",
        "For a table with a row for each area and period: years, dates, or labels such as "
        "2015–2019, 2019Q1 or Wave 2.",
    )  # fmt: skip
    weight: str | None = option(
        None, "column", "Weight",
        "Benchmark weights, usually the population. Default: the denominator, with survey records "
        "the sums of their design weights, or else equal.",
    )  # fmt: skip
    estimate: str | None = option(
        None, "column", "Estimate", "The survey's direct estimate; empty for an unsampled area."
    )
    variance: str | None = option(None, "column", "Variance", "The estimate's sampling variance.")
    se: str | None = option(None, "column", "Standard error", "In place of a variance.")
    moe: str | None = option(None, "column", "Margin of error", "In place of a variance.")
    moe_level: float = option(
        0.9, "number", "Level of the margin", "The confidence level of the margin of error.",
        low=0, high=1, exclusive=True,
    )  # fmt: skip
    cv: str | None = option(
        None, "column", "Coefficient of variation", "As a fraction, in place of a variance."
    )
    cv_percent: bool = option(
        False, "flag", "The CV is in percent", "Read a coefficient of variation of 12 as 0.12."
    )
    lower: str | None = option(
        None, "column", "Lower limit", "With the upper limit, in place of a variance."
    )
    upper: str | None = option(
        None, "column", "Upper limit",
        "Limits that are clearly lopsided are read on the log or logit scale.",
    )  # fmt: skip
    limits_level: float = option(
        0.95, "number", "Level of the limits", "Their confidence level.",
        low=0, high=1, exclusive=True,
    )  # fmt: skip
    unit_sd: str | float | None = option(
        None, "column or number", "Spread among respondents",
        "The standard deviation of the answers, in place of a variance. It is divided by the root "
        "of the sample size.",
    )  # fmt: skip
    denominator: str | None = option(
        None, "column", "Denominator",
        "The estimate and its error are counts, to be divided by this. The result is per data.per.",
    )  # fmt: skip
    denominator_moe: str | None = option(
        None, "column", "Margin of the denominator", "At the level of data.moe_level."
    )
    covariates: Sequence[str] = option(
        (), "columns", "Covariates", "Known for every area. Text columns become dummies."
    )
    categorical: Sequence[str] = option(
        (), "columns", "Categorical covariates", "Numeric columns to turn into dummies too."
    )
    incomplete: str = option(
        "refuse", "choice", "Areas that lack a covariate", "Leaving out and filling both warn.",
        choices={"refuse": "Refuse", "leave-out": "Leave out", "fill": "Fill with the average"},
    )  # fmt: skip
    sample_size: str | None = option(
        None, "column", "Sample size", "Needed for counts and for variance smoothing."
    )
    events: str | None = option(
        None, "column", "Events", "With no estimate, the estimate is events ÷ sample size."
    )
    expected: str | None = option(
        None, "column", "Expected count",
        "For the events. The estimate is their ratio, and this is the default weight.",
    )  # fmt: skip
    design_effect: str | float | None = option(
        None, "column or number", "Design effect",
        "Divides the sample size. Default: what the variances imply, or with none 1.",
    )  # fmt: skip
    per: float | None = option(
        None, "number", "Rate per",
        "The estimates are rates per this many, such as 100 for percentages. In a scenario the "
        'default follows the unit "%" or "‰", and for counts one such as "per 100,000"; otherwise 1. '
        "Numbers of people follow any such unit.",
        low=0, exclusive=True,
    )  # fmt: skip
    exact: str | None = option(
        None, "column", "Exact areas", "True or 1 for areas that keep their direct estimate."
    )
    truth: str | None = option(
        None, "column", "True values", "To show the real error. Never used to estimate."
    )


@dataclass(frozen=True, kw_only=True)
class ScenarioColumns(Columns):
    """A scenario also says what unit the figures have, and how they are shown."""

    quantity: Quantity = field(default_factory=Quantity)


@dataclass(frozen=True)
class Answers:
    """What the records say of the figure, which their means alone do not."""

    lowest: float
    highest: float
    are_yes_or_no: bool


@dataclass(frozen=True, kw_only=True)
class RecordColumns(ScenarioColumns):
    """The columns of a table that was made from survey records, of which more is known.

    Its variances are pooled by default, and one of 0 is real. `relative_effect` says that the
    design effects are the records' own, whose common factor is left to the variances.
    """

    relative_effect: bool = False
    clusters: str | None = None  # how many each area has
    weight_variance: str | None = None  # named where `weight` only sums the design weights
    answers: Answers | None = None


@dataclass(frozen=True, kw_only=True)
class Model(Section):
    """The model that turns direct estimates into Bayes estimates."""

    _name: ClassVar[str] = "model"

    kind: str = option(
        "fay-herriot", "choice", "Model", "How each area borrows strength from the others.",
        choices={
            "fay-herriot": "Fay–Herriot",
            "hierarchical-bayes": "Hierarchical Bayes",
            "spatial": "Spatial Fay–Herriot",
            "normal-logistic": "Normal-logistic (rates)",
            "normal-logistic-rs": "Normal-logistic, random variance (rates)",
            "beta-binomial": "Beta-binomial (counts)",
            "latent": "Latent (recommended)",
            "nested-error": "Nested error (records)",
            "given": "Given: estimates from another tool",
        },
    )  # fmt: skip
    method: str = option(
        "reml", "choice", "Fitting method",
        "How the variance between areas is estimated. The spatial model takes REML or ML.",
        choices={
            "reml": "REML",
            "ml": "Maximum likelihood",
            "fay-herriot": "Fay–Herriot moments",
            "prasad-rao": "Prasad–Rao moments",
            "adjusted-reml": "Adjusted REML",
        },
    )  # fmt: skip
    family: str = option(
        "auto", "choice", "Kind of figure", "The latent model's likelihood.",
        choices={
            "auto": "Automatic",
            "rate": "A rate or share",
            "positive": "A positive amount",
            "count": "Counts, or their ratio",
            "normal": "Any number",
        },
    )  # fmt: skip
    effects: Sequence[str] | None = option(
        None, "choices", "Effects",
        "What the latent model borrows from, besides the covariates. Default: all that the data allow.",
        choices={
            "neighbours": "Neighbours",
            "regions": "Regions",
            "size": "Small places",
            "time": "Other periods",
        },
    )  # fmt: skip
    outliers: bool = option(
        True, "flag", "Areas may stand out",
        "For the latent model. An area whose own sample is far from all else keeps it, and is named.",
    )  # fmt: skip
    intercept: bool = option(True, "flag", "Intercept", "Whether the regression has a constant.")
    transform: str = option(
        "none", "choice", "Transform", "The scale of the fit. Results are on the original scale.",
        choices={"none": "None", "log": "Log", "arcsine": "Arcsine (rates)"},
    )  # fmt: skip
    shift: float = option(
        0.0,
        "number",
        "Shift",
        "For the nested-error model on the log scale: it fits log(value + shift).",
    )
    prior: str = option(
        "variance", "choice", "Flat prior on", "For hierarchical Bayes.",
        choices={"variance": "The variance σ²", "sd": "The standard deviation σ"},
    )  # fmt: skip
    variance_smoothing: str | None = option(
        None, "choice", "Variance smoothing",
        "Replaces noisy, zero or missing sampling variances, using the sample sizes. Default: "
        "pooled for survey records and for counts with no variance, otherwise none.",
        choices={
            "none": "None",
            "pooled": "Pooled",
            "synthetic": "Synthetic (rates)",
            "gvf": "Variance function",
        },
    )  # fmt: skip
    select: str = option(
        "none", "choice", "Select covariates by", "Keeps the subset with the lowest criterion.",
        choices={"none": "Keep all", "aic": "AIC", "bic": "BIC", "kic": "KIC", "kicb2": "KICb2"},
    )  # fmt: skip
    rounding: str = option(
        "none", "choice", "Fractional counts", "For the beta-binomial model.",
        choices={"none": "Use as they are", "average": "Mix rounding down and up"},
    )  # fmt: skip
    draws: int = option(
        4000, "integer", "Posterior draws", "How many are kept. More make the chains run longer.",
        low=400, high=1_000_000,
    )  # fmt: skip
    seed: int = option(0, "integer", "Seed of the model", "For draws and for KICb2.", low=0)


@dataclass(frozen=True, kw_only=True)
class Smoothing(Section):
    """How strongly estimates are pulled toward their neighbours'."""

    _name: ClassVar[str] = "smoothing"

    gamma: float | str | None = option(
        None, "number", "Smoothing strength γ",
        'Default: "risk" if there is a graph and the model is not "given", otherwise 0.',
        choices={"risk": "Lowest estimated error", "cv": "Cross-validation"}, low=0,
    )  # fmt: skip
    loss: str | None = option(
        None, "column", "Loss weights",
        'How costly it is to move each area. Default: "weight" with a spread, otherwise '
        '"inverse-mse".',
        choices={"inverse-mse": "Precision (1 ÷ MSE)", "equal": "Equal", "weight": "Weight"},
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Benchmark(Section):
    """What the final estimates must add up to, and the limits they must keep."""

    _name: ClassVar[str] = "benchmark"

    target: float | str | None = option(
        None, "number", "Benchmark target", "The official figure for all areas together.",
        choices={"direct": "The survey's own"},
    )  # fmt: skip
    target_se: float | None = option(
        None, "number", "Standard error of the target",
        "An uncertain target is approached, not met exactly.", low=0,
    )  # fmt: skip
    periods: Mapping[Any, Any] | None = option(
        None, "period targets", "Targets by period",
        'Overall targets, as in { 2009 = 9.47, 2014 = "direct", 2021 = { target = 7.7, se = 0.1 } }. '
        "benchmark.target serves the periods that are left out.",
    )  # fmt: skip
    regions: str | Mapping[str, Any] | None = option(
        None, "targets", "Regional targets",
        "Each is a number, { target = 6.1, se = 0.2 }, or one of those for each period, as in "
        "{ 2014 = 6.1, 2021 = 5.4 }. A region may be left out.",
        choices={"direct": "The survey's own"},
    )  # fmt: skip
    groups: Mapping[str, Any] | None = option(
        None, "groupings", "Crossed targets",
        "For each named column, targets for its groups, in any form that regions takes.",
    )  # fmt: skip
    reconcile: bool = option(
        False, "flag", "Scale them to the overall target",
        "Multiplies regional and crossed targets so that they imply the overall target.",
    )  # fmt: skip
    scale: str = option(
        "mean", "choice", "Targets are",
        "A count is the sum of weight × estimate ÷ data.per. A total is not divided, so for percentages "
        "it is 100 times the count.",
        choices={"mean": "Means", "count": "Counts", "total": "Sums of weight × estimate"},
    )  # fmt: skip
    method: str = option(
        "optimal", "choice", "Benchmark method",
        "How the gap to a target is shared out. The optimal method goes by weight ÷ loss weight, which "
        "by default is weight × MSE, so large areas take most.",
        choices={
            "optimal": "Optimal (least loss)",
            "ratio": "Ratio (same factor)",
            "difference": "Difference (same shift)",
            "logit": "Logit (same shift of the odds, for rates)",
        },
    )  # fmt: skip
    bounds: Sequence[float | None] | None = option(
        None, "range", "Bounds", "Keeps estimates in this range. An end may be inf or -inf."
    )
    spread: float | str | None = option(
        None, "number", "Spread",
        "The weighted variance that the final estimates must have. It undoes over-shrinkage.",
        choices={"posterior": "As the model expects"}, low=0, exclusive=True,
    )  # fmt: skip
    spread_between: float | str | None = option(
        None, "number", "Spread between regions", "The weighted variance of the regions' means.",
        choices={"posterior": "As the model expects"}, low=0,
    )  # fmt: skip
    spread_within: str | Mapping[str, float] | None = option(
        None, "numbers", "Spread within regions", "The weighted variance inside each region.",
        choices={"posterior": "As the model expects"},
    )  # fmt: skip
    start: str = option(
        "bayes", "choice", "Start from",
        "Triple-goal estimates also reproduce the histogram and the ranks of the true values.",
        choices={"bayes": "Bayes estimates", "triple-goal": "Triple-goal estimates"},
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Section):
    """How the error of the final estimates is measured and reported."""

    _name: ClassVar[str] = "uncertainty"
    _is_unset: bool = field(init=False, repr=False, default=True)  # so that == and hash see it

    method: str = option(
        Unset("analytic"), "choice", "Uncertainty method",
        "Analytic is cautious: it counts every adjustment as error. Conditional takes the targets "
        "as true, and is the default for the latent model and the fullest judge. Both are instant.",
        choices={
            "analytic": "Analytic",
            "conditional": "Conditional on the targets",
            "second-order": "Second-order",
            "parametric": "Parametric bootstrap",
            "butar-lahiri": "Butar–Lahiri bootstrap",
            "residual": "Residual bootstrap",
            "wild": "Wild bootstrap",
            "nonparametric": "Nonparametric bootstrap",
            "projected": "Projected posterior draws",
        },
    )  # fmt: skip
    judge: str = option(
        "own", "choice", "Errors are judged by",
        "The posterior that measures the errors, and chooses the recommended γ. A model with no effect "
        "for neighbours must count all smoothing as error. The fullest is the latent model with every "
        "effect that the data allow.",
        choices={"own": "The model itself", "fullest": "The fullest model"},
    )  # fmt: skip
    replicates: int = option(
        1000, "integer", "Replicates", "For the bootstraps.", low=2, high=1_000_000
    )
    seed: int = option(0, "integer", "Seed", "The same seed gives the same bootstrap.", low=0)
    fixed_targets: bool = option(
        False, "flag", "Count the gap to the target as error",
        "Holds external targets fixed in the parametric and nonparametric bootstraps, where they "
        "otherwise follow each drawn truth.",
    )  # fmt: skip
    level: float = option(
        0.95, "number", "Interval level", "As a fraction, such as 0.9.",
        low=0, high=1, exclusive=True,
    )  # fmt: skip
    reliable_cv: float = option(
        0.165, "number", "Reliable up to a CV of", "As a fraction.", low=0, exclusive=True
    )
    caution_cv: float = option(
        0.333, "number", "Unreliable above a CV of", "As a fraction.", low=0, exclusive=True
    )
    grade: str = option(
        "estimate", "choice", "The CV divides by",
        "The smaller share is, for a rate, the smaller of p and 1 − p, so that both get one grade. For "
        "other figures it is the estimate.",
        choices={"estimate": "The estimate", "smaller-share": "The smaller share"},
    )  # fmt: skip
    threshold: float | None = option(
        None, "number", "Threshold", "Adds the column exceeds: the chance of lying above it."
    )
    ranks: bool = option(
        False, "flag", "Rank intervals",
        "Adds rank, rank_lower and rank_upper from posterior draws. Rank 1 is the lowest value.",
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "_is_unset", isinstance(self.method, Unset))


@dataclass(frozen=True, kw_only=True)
class Allocation(Section):
    """A budget, shared out in proportion to weight × estimate."""

    _name: ClassVar[str] = "allocation"

    budget: float | None = option(
        None, "number", "Budget", "Adds allocation, allocation_lower and allocation_upper.",
        low=0, exclusive=True,
    )  # fmt: skip
    above: float | None = option(
        None, "number", "Only areas above", "Only areas whose estimate is above it get a share."
    )


@dataclass(frozen=True, kw_only=True)
class Survey(Section):
    """Which column of the survey records holds what, and what to estimate from them."""

    _name: ClassVar[str] = "survey"

    area: str | Sequence[str] | None = option(
        None, "column or columns", "Area of the record",
        "Holds the areas' ids. A list joins columns, such as a state's code and a code within it.",
    )  # fmt: skip
    value: str | None = option(None, "column", "Value", "What was measured.")
    divide_by: str | None = option(
        None,
        "column",
        "Divide by",
        "Divides each record's value, as for rent per square metre. For a ratio it divides their total.",
    )
    measure: str = option(
        "mean", "choice", "Measure", "What to estimate for each area.",
        choices={
            "mean": "Mean",
            "proportion": "Proportion",
            "ratio": "Ratio of totals",
            "headcount": "Poverty rate",
            "poverty-gap": "Poverty gap",
            "poverty-severity": "Poverty severity",
        },
    )  # fmt: skip
    category: str | None = option(
        None, "text", "Answer that counts", "For a proportion whose values are not 0 and 1."
    )
    poverty_line: float | None = option(
        None, "number", "Poverty line", "For the three poverty measures.", low=0, exclusive=True
    )
    weight: str | None = option(
        None,
        "column",
        "Design weight",
        "Default: equal, or with a finite population 1 ÷ the sampled fraction.",
    )
    strata: str | None = option(None, "column", "Strata", "Default: one stratum.")
    cluster: str | None = option(
        None, "column", "Cluster", "The primary sampling unit. Default: each record is one."
    )
    fpc: str | None = option(
        None, "column", "Finite population",
        "The number of primary units in the stratum's population, or the sampled fraction.",
    )  # fmt: skip
    replicates: Sequence[str] = option(
        (), "columns", "Replicate weights",
        'Weights or factors, in place of strata and clusters: their columns, or a pattern such as "rep*".',
    )  # fmt: skip
    replicate_method: str | None = option(
        None, "choice", "Replicate method", "How the replicate weights were made.",
        choices={
            "jackknife": "Jackknife",
            "brr": "Balanced repeated replication",
            "fay": "Fay's method",
            "successive-difference": "Successive differences",
            "bootstrap": "Bootstrap",
        },
    )  # fmt: skip
    fay_rho: float = option(
        0.5, "number", "Fay's ρ", "The factor of a record in the half that is not chosen.",
        low=0, high=0.99,
    )  # fmt: skip
    replicate_scale: float | Sequence[float] | None = option(
        None, "factors", "Factor of the replicates",
        "Multiplies their squared deviations, in place of the method's own: one for all, or one for "
        "each in order. In R's survey it is scale × rscales.",
    )  # fmt: skip
    covariates: Sequence[str] = option(
        (), "columns", "Covariates of the records",
        "For the nested-error model. The population has them too, or the table of areas their means.",
    )  # fmt: skip
    categorical: Sequence[str] = option(
        (), "columns", "Categories of the records", "Covariates whose numbers are only codes."
    )
    population_count: str | None = option(
        None, "column", "Units in a row", "Of the population. Default: each row is one unit."
    )

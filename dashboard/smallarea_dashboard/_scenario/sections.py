"""The options that a scenario adds to the engine's: files, graphs, regions and exports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeVar

from smallarea import Allocation, Benchmark, Columns, Model, Smoothing, Survey, Uncertainty
from smallarea._shared import Section, changed_options, option, options_of

S = TypeVar("S", bound=Section)
_FOR_AREAS = {
    kind: label
    for kind, label in options_of(Model)["kind"].choices.items()
    if kind != "nested-error"
}


def _like(section: type[Section], name: str, **changes: Any) -> Any:
    """Declare an option as another section does."""
    declared = replace(options_of(section)[name], **changes)
    return field(default=declared.default, metadata={"option": declared})


def _file(label: str, help: str) -> Any:
    return option(None, "choice", label, help, file=True)


@dataclass(frozen=True, kw_only=True)
class DataSection(Columns):
    table: str | None = _file("Table", "May be left out when the boundaries carry the columns.")
    shapes: str | None = _file("Boundaries", "Without them there is no map.")
    id: Sequence[str] = option(  # type: ignore[assignment]
        (), "columns", "Id in the table", "A list joins columns, such as state and county codes."
    )
    shapes_id: Sequence[str] = option((), "columns", "Id in the boundaries", "Default: as id.")
    number_rows: bool = option(
        False, "flag", "Number the rows",
        "The ids are 1, 2, 3 …, for a table that has none. Without shapes_id, shapes are numbered too.",
    )  # fmt: skip
    years_across: bool = option(
        False, "flag", "The years are across the columns",
        'Columns such as rate_2021 and rate_2022 become rows, with a column "period" or as data.period says.',
    )  # fmt: skip
    period_tables: Mapping[str, str | Mapping[str, Any]] | None = option(
        None, "period tables", "A table for each period",
        'Files or sheets like the table or the records, as in { 2022 = "a.csv", 2023 = { table = '
        '"b.xlsx", sheet = "2023", columns = { population = "pop" } } }. They get a column '
        '"period" or as data.period says, '
        'unless they have it.',
    )  # fmt: skip
    where: Mapping[str, Any] | None = option(
        None, "filter", "Keep the rows where",
        'For a table with several rows for each area, as in { Year = 2022, Type = ["a", "b"] }.',
    )  # fmt: skip
    leave_out: Sequence[str] = option(
        (), "words", "Leave out", "The ids of rows that are no areas, such as totals."
    )
    more: Sequence[str | Mapping[str, Any]] = option(
        (), "tables", "Further tables",
        'Joined by id, as in ["b.csv", { table = "c.csv", id = "code" }]. The boundaries\' own '
        "columns are always available.",
    )  # fmt: skip
    matches: Mapping[str, str] | None = option(
        None, "pairs", "Your own matches",
        'Ids in the table and their shapes, as in { "St. Louis" = "Saint Louis" }.',
    )  # fmt: skip
    sheet: str | None = option(
        None, "text", "Sheet",
        "Of a workbook, or a table in an R workspace or zip archive. Default: the largest visible one.",
    )  # fmt: skip
    layer: str | None = option(None, "text", "Layer", "Of the boundaries. Default: the largest.")
    encoding: str | None = option(
        None,
        "text",
        "Encoding",
        "Such as cp1250, for files that are not Unicode. Default: Windows-1252.",
    )
    missing: Sequence[str] | Mapping[str, Sequence[str]] = option(
        (), "codes", "Also means missing",
        'Words or codes, such as suppressed. { smokes = [7, 9] } holds for one column, and "*" stands '
        "for all. A positive number holds for a column of areas or of design weights only under its name.",
    )  # fmt: skip
    decimal: str | None = option(
        None, "choice", "Decimal mark", "For columns that could be read either way, such as 1.234.",
        choices={".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class SurveySection(Survey):
    records: str | None = _file(
        "Survey records", "One row for each respondent. They replace data.estimate and its error."
    )
    sheet: str | None = _like(DataSection, "sheet", label="Sheet of the records")
    zero_code: float | None = option(
        None,
        "number",
        "Code for none",
        "A value that stands for 0, as 88 does for no days in some surveys.",
    )
    population: str | None = _file(
        "Population",
        "Everyone's area and covariates, one row each or counted, for the nested-error model.",
    )
    population_area: str | None = option(
        None, "column", "Area in the population",
        "Default: the column that is called as survey.area is, or else as data.id.",
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class SmoothingSection(Smoothing):
    neighbours: str | None = option(
        None, "choice", "Neighbours",
        'Which areas are pulled together. Default: "queen" if there are boundaries. A file is GAL, '
        "or a table of two ids and an optional weight.",
        choices={
            "queen": "Touching (queen)",
            "rook": "Sharing a border (rook)",
            "nearest": "The k nearest",
            "distance": "Fading with distance",
            "region": "In the same region",
            "covariates": "Alike in covariates",
        },
        file=True,
    )  # fmt: skip
    islands: str = option(
        "link", "choice", "Islands", "For graphs made from the boundaries.",
        choices={"link": "Link to the nearest area", "leave": "Leave alone"},
    )  # fmt: skip
    k: int = option(5, "integer", "Number of neighbours k", 'For "nearest".', low=1)
    bandwidth: float | None = option(
        None, "number", "Bandwidth in km",
        'For "distance". Default: the median distance to the nearest centre.',
        low=0, exclusive=True,
    )  # fmt: skip
    clusters: int = option(5, "integer", "Number of clusters", 'For "covariates".', low=2)
    cluster_by: Sequence[str] = option(
        (), "columns", "Cluster by", 'For "covariates". Default: the covariates of the model.'
    )


@dataclass(frozen=True, kw_only=True)
class BenchmarkSection(Benchmark):
    regions: str | Mapping[str, Any] | None = _like(
        Benchmark, "regions", file=True,
        help="A file has the columns region, target and optionally se and period. Inline, each is a "
        "number, { target = 6.1, se = 0.2 }, or one of those for each period, as in "
        "{ 2014 = 6.1, 2021 = 5.4 }. A region may be left out.",
    )  # fmt: skip
    groups: Mapping[str, Any] | None = _like(Benchmark, "groups", file=True)


@dataclass(frozen=True, kw_only=True)
class RegionsSection(Section):
    """The upper level of a two-level adjustment."""

    _name: ClassVar[str] = "regions"

    enabled: bool | None = option(
        None, "flag", "Adjust regions and areas together",
        "Each region then equals its areas' weighted mean. Default: true if another key is set.",
    )  # fmt: skip
    table: str | None = _file(
        "Table of regions",
        "Their own estimates. Default: the means of the areas' direct estimates.",
    )
    id: str = option("region", "column", "Id of the region", "As in data.region.")
    estimate: str = option("estimate", "column", "Estimate of the region", "Its direct estimate.")
    variance: str | None = _like(Columns, "variance")
    se: str | None = _like(Columns, "se")
    moe: str | None = _like(Columns, "moe", help="At the level of data.moe_level.")
    covariates: Sequence[str] = _like(Columns, "covariates", help="Known for every region.")
    kind: str = _like(Model, "kind", label="Model for regions", choices=_FOR_AREAS)
    neighbours: str = option(
        "areas", "choice", "Neighbours of regions", "Or a file, as for the areas.",
        choices={"areas": "Where their areas are", "none": "None"}, file=True,
    )  # fmt: skip
    gamma: float | str | None = _like(Smoothing, "gamma", label="γ for regions")
    loss: str | None = _like(
        Smoothing, "loss", label="Loss weights for regions", help='Default: "inverse-mse".'
    )

    @property
    def is_on(self) -> bool:
        return bool(changed_options(self)) if self.enabled is None else self.enabled


@dataclass(frozen=True, kw_only=True)
class ExportSection(Section):
    _name: ClassVar[str] = "export"

    suppress: bool = option(
        False,
        "flag",
        "Suppress unreliable areas",
        "Leaves their figures out of the maps, files and reports.",
    )
    counts: bool = option(
        False, "flag", "Add counts to the files",
        "Adds count, count_lower and count_upper: weight × estimate ÷ data.per.",
    )  # fmt: skip
    classes: str = option(
        "natural", "choice", "Classes", "How the maps divide the model's estimates among their colours.",
        choices={"natural": "Natural breaks", "quantile": "Equal numbers", "equal": "Equal steps"},
    )  # fmt: skip
    colours: str = option(
        "blue", "choice", "Colours", "Of the estimates on the maps.",
        choices={
            "blue": "Yellow to blue", "red": "Yellow to red", "green": "Green", "purple": "Purple",
            "grey": "Grey",
        },
    )  # fmt: skip
    report_omits: Sequence[str] = option(
        (), "choices", "Leave out of the report",
        "The findings, the map, the search and the methods in plain words are always there.",
        choices={
            "what-ifs": "What-ifs",
            "every-area": "The table of every area",
            "technical": "Technical details",
        },
    )  # fmt: skip


SECTIONS: dict[str, type[Section]] = {
    "data": DataSection,
    "survey": SurveySection,
    "model": Model,
    "smoothing": SmoothingSection,
    "benchmark": BenchmarkSection,
    "regions": RegionsSection,
    "uncertainty": Uncertainty,
    "allocation": Allocation,
    "export": ExportSection,
}

# The graph options, and the kinds of neighbours that read each.
GRAPH_OPTIONS = {
    "islands": ("queen", "rook", "nearest", "distance"),
    "k": ("nearest",),
    "bandwidth": ("distance",),
    "clusters": ("covariates",),
    "cluster_by": ("covariates",),
}


def engine_part(section: Section, kind: type[S], **changes: Any) -> S:
    """The engine's own options out of a scenario's section."""
    return kind(**{name: getattr(section, name) for name in options_of(kind)} | changes)

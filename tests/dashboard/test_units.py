"""Every sentence has its figures in the legend's unit, whatever unit the file has.

One survey is given as fractions and as percentages, and both are shown per 100. A figure that is left in
the file's unit then differs by a factor of 100, or of 10,000.
"""

import re
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings

from browsing import FOLDS, Visitor, dashboard
from random_scenarios import cases, plain_case
from scenario_files import board_of, plain_text, report_of
from smallarea import InputError
from smallarea_dashboard import load_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._view.tables import differences_table

SEARCH = {
    "deadline": None,
    "derandomize": True,
    "database": None,
    "suppress_health_check": list(HealthCheck),
}
NUMBER = re.compile(r"[−+-]?\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?")
# γ weighs squared errors, and is a setting with no unit to show.
GAMMA = re.compile(rf"(γ (?:=|is|by \S+) |Recommended: ){NUMBER.pattern}")


def figures_by_sentence(texts):
    found = {}
    for text in texts:
        for sentence in re.split(r"(?<=[.:;]) |\n", GAMMA.sub(r"\1", text)):
            numbers = [
                float(each.replace(",", "").replace("−", "-")) for each in NUMBER.findall(sentence)
            ]
            found.setdefault(NUMBER.sub("#", sentence), []).append(numbers)
    return found


def assert_alike(of_fractions, of_percentages):
    first, second = map(figures_by_sentence, (of_fractions, of_percentages))
    both = [words for words in first if len(first[words]) == len(second.get(words, ()))]
    assert len(both) >= 0.85 * len(first)  # a sampler's path may change a verdict's words
    for words in both:
        for own, other in zip(first[words], second[words], strict=True):
            for a, b in zip(own, other, strict=True):
                small, large = sorted(map(abs, (a, b)))
                assert not small or large < 30 * small, (words, own, other)


def in_both_units(case):
    shown = replace(case, settings=case.settings | {"show_per": 100})
    return shown, replace(shown, unit=100.0)


def sentences_of(case):
    with case.outcome() as (analysis, folder):
        report = report_of(analysis, folder)
    view = board_of(report)[0]
    assert view["layers"]["estimate"]["scale"]["suffix"] == "%"
    cards = [part for card in view["cards"].values() for part in card]
    marked_up = [
        re.sub(r"<pre>.*</pre>|<table.*?</table>", "", report, flags=re.DOTALL),
        view["whole"],
    ]
    marked_up += [*cards, *view["regions"].values()]
    verdicts = [check.verdict for check in analysis.whole.diagnostics()]
    return [*map(plain_text, marked_up), *view["choices"].values(), *verdicts]


def check(case):
    # A total is a sum of weight × estimate, and so by definition in the file's unit.
    case = replace(
        case,
        settings=case.settings
        | {"benchmark.scale": case.settings.get("benchmark.scale") and "count"},
    )
    assert_alike(*map(sentences_of, in_both_units(case)))


@settings(max_examples=4, **SEARCH)
@given(cases())
def test_the_reports_sentences(case):
    check(case)


@pytest.mark.slow
@settings(max_examples=60, **SEARCH)
@given(cases())
def test_the_reports_sentences_in_many_scenarios(case):
    check(case)


@pytest.fixture(scope="module")
def simplest():
    return plain_case()


@pytest.mark.parametrize(
    ("free", "in_unit"),
    [
        ({}, {"benchmark.target": 0.3, "benchmark.bounds": [0, 0.2]}),
        ({"benchmark.regions": "direct"}, {"benchmark.target": 0.5}),
        ({"benchmark.method": "ratio"}, {"benchmark.target": -0.1}),
        ({"benchmark.method": "logit"}, {"benchmark.target": 1.5}),
        ({"allocation.budget": 10}, {"allocation.above": 0.9}),
        (
            {"benchmark.spread": "posterior"},
            {"benchmark.target": 0.15, "benchmark.bounds": [0.14, 0.16]},
        ),
    ],
)
def test_refusals(simplest, free, in_unit, tmp_path):
    messages = []
    for case in in_both_units(
        replace(simplest, settings=simplest.settings | free, in_unit=in_unit)
    ):
        with pytest.raises(InputError) as refusal:
            analyse(case.scenario_in(tmp_path))
        messages.append(str(refusal.value))
    assert messages[0] == messages[1] and re.search(r"\d%|points", messages[0])


@pytest.mark.slow
def test_every_page(simplest, browser, tmp_path_factory):
    in_unit = {
        "benchmark.target": 0.25,
        "benchmark.bounds": [0.02, 0.6],
        "uncertainty.threshold": 0.2,
    }
    case = replace(simplest, mapped=True, in_unit=in_unit).changed(allocation__budget=1e6)
    prose = "p, li, summary, .check, figcaption"
    said = []
    for each in in_both_units(case):
        folder = tmp_path_factory.mktemp("unit")
        (folder / "scenario.toml").write_text(each.scenario_in(folder).to_toml(), encoding="utf-8")
        with dashboard(folder / "scenario.toml") as (address, _):
            visitor, texts = Visitor(browser, address, height=2400).open(), []
            for label in FOLDS:
                visitor.unfold(label)
            texts += visitor.search("a03").page.locator(prose).all_text_contents()
            visitor.go("Compare").press("Pin").set_target(22)
            texts += visitor.page.locator(prose).all_text_contents()
            for page in ("Diagnostics", "Data"):
                texts += visitor.go(page).page.locator(prose).all_text_contents()
            visitor.page.close()
        said.append(texts)
    assert any("the model gives" in text for text in said[0])
    assert_alike(*said)


def test_the_settings_that_differ_are_in_the_legends_unit():
    base = load_scenario(example="us_counties")
    targets = {
        "benchmark.regions": {"Ohio": {"target": 0.1, "se": 0.013}},
        "benchmark.bounds": [0, 0.5],
    }
    table = differences_table(analyse(base), analyse(base.changed(targets)))
    assert {"Ohio: 10 ± 1.3", "0 to 50"} <= set(table.B)

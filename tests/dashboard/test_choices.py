"""Every choice of every option runs, is left out with its reason, or has a remedy."""

import gc
import threading
import weakref
from types import SimpleNamespace

import pytest

from smallarea import InputError
from smallarea._base.cache import Cache
from smallarea._models import KINDS
from smallarea_dashboard import load_scenario
from smallarea_dashboard._inputs.choices import files_for, unusable_choices
from smallarea_dashboard._intake.carrying import with_estimate
from smallarea_dashboard._intake.dropping import afresh, dropped
from smallarea_dashboard._intake.interview import edited
from smallarea_dashboard._intake.project import Project
from smallarea_dashboard._run.analysis import analyse, preview
from smallarea_dashboard._run.job import Job
from smallarea_dashboard._run.remedies import made_usable
from smallarea_dashboard._scenario.edits import tidied, with_graph, with_model
from smallarea_dashboard._scenario.scenario import OPTIONS, value_of
from smallarea_dashboard._view.labels import with_labels
from smallarea_shapes import File
from support import EXAMPLES

EDITS = {"model.kind": with_model, "smoothing.neighbours": with_graph}
SECTIONS = ("model.", "smoothing.", "benchmark.", "uncertainty.")
CHOICES = [
    (key, word) for key in OPTIONS if key.startswith(SECTIONS) for word in OPTIONS[key].choices
]


@pytest.mark.slow
@pytest.mark.parametrize("example", ["new_york", "berlin", "north_carolina", "baseball"])
def test_no_choice_is_offered_and_then_refused_for_good(example):
    good = load_scenario(example=example).changed({"model.draws": 400})
    offered = 0
    for key, word in CHOICES:
        section, _, name = key.partition(".")
        regional = name in ("regions", "spread_between", "spread_within")
        if (regional and not good.data.region) or (
            section == "model" and not KINDS[good.model.kind].accepts(name)
        ):
            continue  # the page has no control for it
        if key in ("smoothing.gamma", "smoothing.islands") and not good.data.shapes:
            continue
        chosen = EDITS[key](good, word) if key in EDITS else good.changed({key: word})
        if word not in unusable_choices(good, key):
            usable = made_usable(chosen, good)
            assert value_of(usable, key) == word and preview(usable).table.estimate.notna().all()
            offered += 1
        elif word != "none":  # which would only do nothing
            with pytest.raises(InputError):
                preview(chosen)
    assert offered > 20


def test_a_slow_method_is_refused_before_it_is_run():
    scenario = load_scenario(example="new_york").changed({"uncertainty.method": "butar-lahiri"})
    with pytest.raises(InputError, match="needs γ = 0"):
        preview(scenario)


def test_scaling_is_dropped_with_the_targets_that_it_scaled():
    scaled = load_scenario(example="berlin").changed(
        {"benchmark.regions": "direct", "benchmark.reconcile": True}
    )
    assert tidied(scaled) == scaled
    assert tidied(scaled.changed({"benchmark.regions": None})) == load_scenario(example="berlin")


def test_an_examples_files_are_offered_only_for_what_they_hold():
    assert files_for(load_scenario(example="us_counties"), "benchmark.regions") == [
        "state_targets.csv"
    ]
    assert (
        files_for(load_scenario(example="berlin"), "benchmark.regions", "smoothing.neighbours")
        == []
    )


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (
            '"gvf" variances need data.sample_size.',
            "“Variance function” variances need “Sample size”.",
        ),
        (
            "reliable_cv is above caution_cv",
            "“Reliable up to a CV of” is above “Unreliable above a CV of”",
        ),
        ('with kind "beta-binomial"', "with “Model: Beta-binomial (counts)”"),
        ('method "difference"', "“Benchmark method: Difference (same shift)”"),
        ("set data.per = 100.", "set “Rate per” to 100."),
        (
            "The area's column 'sample_size' isn't in a.csv",
            "The area's column 'sample_size' isn't in a.csv",
        ),
    ],
)
def test_messages_use_the_pages_labels(text, shown):
    assert with_labels(text) == shown


def test_another_estimate_brings_its_own_error_and_none_of_the_old_ones_settings():
    scenario = load_scenario(example="new_york")
    poverty = edited(Project(scenario), with_estimate(scenario, "poverty_pct")).scenario
    assert (poverty.data.moe, poverty.data.covariates, poverty.benchmark.target) == (
        "poverty_moe90",
        (),
        None,
    )
    with pytest.raises(InputError, match="Name the estimate's error"):
        analyse(with_estimate(scenario, "snap_pct"))


def test_a_job_stops_once_it_is_not_wanted():
    steps, stopped = [], threading.Event()

    def work(report):
        try:
            for step in range(100):
                report(step, 100)
                steps.append(step)
        finally:
            stopped.set()

    job = Job("key", work, wanted=lambda: len(steps) < 3)
    assert stopped.wait(60) and steps == [0, 1, 2] and job.cancelled


def test_streamlit_keeps_no_copy_of_an_upload(monkeypatch):
    from streamlit.proto.Common_pb2 import FileURLs
    from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
    from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec

    from smallarea_dashboard._pages.state import visitor

    manager, record = (
        MemoryUploadedFileManager("/upload"),
        UploadedFileRec("1", "t.csv", "text/csv", b"a,b"),
    )
    manager.add_file("visitor", record)
    context = SimpleNamespace(session_id="visitor", uploaded_file_mgr=manager)
    monkeypatch.setattr(visitor, "get_script_run_ctx", lambda: context)
    assert visitor.taken([UploadedFile(record, FileURLs())]) == [File("t.csv", b"a,b")]
    assert manager.get_files("visitor", ["1"]) == []


def test_clearing_the_caches_lets_go_of_an_uploads_table():
    upload = File("mine.csv", (EXAMPLES / "berlin" / "areas.csv").read_bytes())
    outcome = analyse(afresh(dropped([upload])).scenario)
    table = weakref.ref(outcome.inputs.join.table)
    del outcome
    gc.collect()
    assert table() is not None
    Cache.clear_all()
    gc.collect()
    assert table() is None

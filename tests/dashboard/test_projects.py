"""Projects that save themselves."""

import errno
import os
import random
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from browsing import Visitor, dashboard, free_port
from dropping import CODES, NAMES, PEOPLE, RATE, SE, csv, drop, squares
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._pages import launch
from smallarea_dashboard._projects.saved import Saved
from smallarea_dashboard._projects.store import Store
from smallarea_dashboard._scenario.scenario import with_uploads
from smallarea_shapes import File
from support import EXAMPLES, ROOT

SHAPES = squares(code=CODES, name=NAMES)
SAMPLE = Path(__file__).with_name("scenarios") / "project-1.zip"


def saved():
    """Its pin is of a table that has been replaced since."""
    project = drop(csv(code=CODES, rate=RATE, se=SE, population=PEOPLE), SHAPES)
    first = project.scenario
    later = with_uploads(first, [csv(code=CODES, rate=RATE + 1, se=SE, population=PEOPLE)])
    project = replace(project, scenario=later.changed({"benchmark.target": 18.0}))
    return Saved("(uploaded)", project, first, first.title, {"Before": first})


def test_a_project_opens_whole_and_is_an_archive_too(tmp_path):
    store, before = Store(tmp_path, True), saved()
    receipt = store.save(before, None)
    assert store.load(receipt.id) == (before, receipt)
    archive = load_scenario(store.path(receipt.id))
    assert run_scenario(archive).table.equals(run_scenario(before.project.scenario).table)
    assert store.path(receipt.id).stat().st_mode & 0o077 == 0 or sys.platform == "win32"


def test_a_project_of_version_1_opens(tmp_path):
    (tmp_path / f"{'0' * 32}.zip").write_bytes(SAMPLE.read_bytes())
    found = Store(tmp_path, True).load("0" * 32)[0]
    assert list(run_scenario(found.pins["Before"]).table.direct) == list(RATE)
    assert run_scenario(found.project.scenario).result.benchmarks.after[0] == pytest.approx(18)


def test_open_questions_are_kept(tmp_path):
    rows = pd.concat(
        [
            pd.DataFrame({"code": CODES, "year": year, "rate": RATE, "se": SE})
            for year in (2020, 2021)
        ]
    )
    project, store = drop(csv(**rows.to_dict("list")), SHAPES), Store(tmp_path, True)
    receipt = store.save(Saved("(uploaded)", project, project.scenario, "", {}), None)
    assert project.questions and store.load(receipt.id)[0].project == project


def test_a_full_disk_gets_a_message_and_the_last_state_stays(tmp_path, monkeypatch):
    store, before = Store(tmp_path, True), saved()
    receipt = store.save(before, None)

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left on device\. The last saved state stays"):
        store.save(replace(before, pins={}), receipt)
    assert store.load(receipt.id)[0] == before and len(list(tmp_path.iterdir())) == 1


SAVING_FOR_EVER = """
import sys
from dataclasses import replace
from pathlib import Path
from smallarea_dashboard._projects.store import Store
from smallarea_dashboard._scenario.scenario import with_uploads
from smallarea_shapes import File
store = Store(Path(sys.argv[1]), True)
saved, receipt = store.load(sys.argv[2])
large = with_uploads(saved.base, [File("large.csv", bytes(20_000_000))])
while True:
    receipt = store.save(replace(saved, pins={"large": large}), receipt)
    print(flush=True)
"""


@pytest.mark.slow
def test_a_kill_during_a_save_leaves_the_project_whole(tmp_path):
    store, before = Store(tmp_path, True), saved()
    id = store.save(before, None).id
    command = [sys.executable, "-c", SAVING_FOR_EVER, tmp_path, id]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
        process.stdout.readline()
        while not list(tmp_path.glob(".draft-*")):
            time.sleep(0.001)
        process.kill()
    after = store.load(id)[0]
    assert after.project == before.project and list(after.pins) == ["large"]
    assert [each.id for each in store.listed(set())] == [id]


def test_two_windows_do_not_overwrite_each_other(tmp_path):
    store, before = Store(tmp_path, True), saved()
    opened = store.save(before, None)
    first = store.save(replace(before, indicator="first"), opened)
    second = store.save(replace(before, indicator="second"), opened)
    assert first.id == opened.id != second.id
    assert [store.load(each.id)[0].indicator for each in (first, second)] == ["first", "second"]


def test_on_a_shared_server_nothing_is_kept_or_listed_unasked(tmp_path):
    assert launch._stores(True, is_private=False) == launch._stores(False, is_private=True) == []
    (store,) = launch._stores(str(tmp_path), is_private=False)
    own, _ = store.save(saved(), None), store.save(saved(), None)
    assert store.listed(set()) == [] and [each.id for each in store.listed({own.id})] == [own.id]


@pytest.mark.parametrize(
    ("id", "message"),
    [
        ("../secret", "does not name a project"),
        ("1" * 32, "is not here"),
        ("2" * 32, "cannot be opened"),
    ],
)
def test_a_bad_id_or_file_gets_a_message(tmp_path, id, message):
    (tmp_path / f"{'2' * 32}.zip").write_bytes(b"no zip")
    with pytest.raises(InputError, match=message):
        Store(tmp_path, True).load(id)


@pytest.mark.slow
def test_uploads_settings_and_pins_outlast_a_restart_until_forgotten(browser, tmp_path):
    with dashboard("--projects", tmp_path) as (address, _):
        visitor = Visitor(browser, address).open("data", wait=False)
        visitor.upload(*(EXAMPLES / "north_carolina" / name for name in ("areas.csv", "areas.zip")))
        while (answers := visitor.page.locator("[class*=st-key-question-] button")).count():
            answers.first.click()
            visitor.settle()
        visitor.go("Compare").press("Pin").set_target(2.5)
        expect(visitor.page.get_by_text(f"Saved in {tmp_path}")).to_be_visible()
        moves, query = (
            visitor.page.locator(".message.good").inner_text(),
            visitor.page.url.partition("?")[2],
        )
        visitor.page.close()
    with dashboard("--projects", tmp_path) as (address, _):
        visitor = Visitor(browser, address).open(f"compare?{query}", wait=False)
        expect(visitor.target).to_have_value("2.5")
        expect(visitor.page.locator(".message.good")).to_have_text(moves)
        visitor.open().choose("Data set", "Saved:")
        expect(visitor.target).to_have_value("2.5")
        visitor.unfold("More settings").page.get_by_role(
            "button", name="Forget this project"
        ).first.click()
        assert list(tmp_path.iterdir())
        visitor.page.get_by_role("button", name="Forget it for good").first.click()
        expect(visitor.settle().target).to_have_value("3.88")
        assert list(tmp_path.iterdir()) == [] and visitor.faults == []
        visitor.page.close()


@pytest.mark.slow
def test_an_open_page_keeps_its_project_through_a_restart(browser, tmp_path):
    port = free_port()
    with dashboard("--projects", tmp_path, port=port) as (address, _):
        visitor = Visitor(browser, address).open()
        visitor.go("Compare").press("Pin").set_target(2.5).go("Diagnostics")
        app = visitor.page.get_by_test_id("stApp")
    expect(app).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    with dashboard("--projects", tmp_path, port=port):
        expect(app).to_have_attribute("data-test-connection-state", "CONNECTED", timeout=90_000)
        visitor.page.wait_for_timeout(1000)
        visitor.settle().go("Compare")
        expect(visitor.target).to_have_value("2.5")
        assert "project=" in visitor.page.url
        visitor.page.close()


def test_a_users_own_files_in_the_folder_are_never_removed(tmp_path):
    own = [".draft-report.docx", "derived/table.csv", "derived/notes.cache", "data.zip"]
    left = [f".draft-new-{'0' * 16}", f"derived/{'a' * 64}.cache"]
    (tmp_path / "derived").mkdir()
    for name in (*own, *left):
        (tmp_path / name).write_text(name)
        os.utime(tmp_path / name, (0, 0))
    store = Store(tmp_path, True)
    receipt = store.save(saved(), None)
    store.forget(receipt.id)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.relative_to(tmp_path).as_posix(): path.read_text() for path in files} == {
        name: name for name in own
    }


def with_target(before, target):
    scenario = before.project.scenario.changed({"benchmark.target": target})
    return replace(before, project=replace(before.project, scenario=scenario))


def test_a_change_of_settings_leaves_the_uploads_where_they_are(tmp_path):
    store, before = Store(tmp_path, True), saved()
    before = replace(before, base=with_uploads(before.base, [File("large.csv", bytes(2_000_000))]))
    path = store.path(store.save(before, None).id)
    first, inode = path.read_bytes(), path.stat().st_ino
    receipt = store.load(path.stem)[1]
    for target in (17.0, 16.0):
        receipt = store.save(with_target(before, target), receipt)
    now = path.read_bytes()
    assert path.stat().st_ino == inode and now.startswith(first) and len(now) - len(first) < 5000
    assert store.load(receipt.id) == (with_target(before, 16.0), receipt)
    assert load_scenario(path).benchmark.target == 16


def test_a_save_that_is_cut_short_anywhere_leaves_the_earlier_state(tmp_path, monkeypatch):
    store, before = Store(tmp_path, True), saved()
    receipt = store.save(before, None)
    path = store.path(receipt.id)
    start = path.stat().st_size
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(path.read_bytes()))
    store.save(with_target(before, 17.0), receipt)
    whole = flushed[0]
    for end in (*range(start, len(whole), 97), *range(len(whole) - 23, len(whole) + 1)):
        path.write_bytes(whole[:end])
        found, receipt = store.load(receipt.id)
        assert found == before
    assert store.load(store.save(with_target(before, 5.0), receipt).id)[0] == with_target(
        before, 5.0
    )


def test_earlier_settings_do_not_pile_up(tmp_path, monkeypatch):
    monkeypatch.setattr("smallarea_dashboard._projects.saved._MOST_WASTE", 0)
    store, before, receipt = Store(tmp_path, True), saved(), None
    for target in range(40):
        receipt = store.save(with_target(before, target), receipt)
    assert store.path(receipt.id).stat().st_size < 25_000 and len(store.listed(set())) == 1


RACING = """
import sys
from dataclasses import replace
from pathlib import Path
from smallarea_dashboard._projects.store import Store
store = Store(Path(sys.argv[1]), True)
for line in sys.stdin:
    saved, receipt = store.load(line.strip())
    print(flush=True)
    sys.stdin.readline()
    pins = saved.pins if sys.argv[3] == "settings" else {}
    base = saved.base if pins else saved.project.scenario
    print(store.save(replace(saved, indicator=sys.argv[2], pins=pins, base=base), receipt).id, flush=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("second_changes", ["settings", "uploads"])
def test_two_processes_never_lose_a_change(tmp_path, second_changes):
    store, before = Store(tmp_path, True), saved()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    command = [sys.executable, "-c", RACING, tmp_path]
    with (
        subprocess.Popen([*command, "first", "settings"], **pipes) as first,
        subprocess.Popen([*command, "second", second_changes], **pipes) as second,
    ):

        def tell_both(line):
            for process in (first, second):
                print(line, file=process.stdin)
            return [process.stdout.readline().strip() for process in (first, second)]

        for _ in range(200):
            tell_both(id := store.save(before, None).id)
            ids = tell_both("save")
            assert id in ids and [store.load(each)[0].indicator for each in ids] == [
                "first",
                "second",
            ]


def test_one_damaged_project_affects_no_other_and_is_named(tmp_path):
    store, content, rng = Store(tmp_path, True), SAMPLE.read_bytes(), random.Random(0)
    good, bad = store.save(saved(), None).id, store.path("d" * 32)
    refused = 0
    for place in range(len(content) - 1, len(content) - 600, -3):
        bad.write_bytes(content[:place] + rng.randbytes(1) + content[place + 1 :])
        assert {each.id for each in store.listed(set())} == {good, bad.stem}
        try:
            store.load(bad.stem)
        except InputError as error:
            refused += 1
            assert bad.name in str(error)
    assert refused > 20 and store.load(good)[0] == saved()

"""The product removes and overwrites only what it wrote, or was told to."""

import os
from dataclasses import replace

from dropping import CODES, RATE, SE, csv, drop
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._projects.saved import Saved
from smallarea_dashboard._projects.store import Store
from smallarea_dashboard._scenario.scenario import with_uploads

# Beside the usual names, some that are near the product's own.
NAMES = [
    *("data.zip", "notes.toml", "project.json", "out.csv.tmp", "out.gpkg-wal", ".smallarea-notes"),
    *(".draft-report.docx", f".draft-new-{'0' * 16}.bak", f"{'a' * 31}.zip", f"{'a' * 32}.csv"),
    *(
        "derived/table.csv",
        "derived/notes.cache",
        f"derived/more/{'a' * 64}.cache",
        "earlier-files/0",
    ),
    *(f"{'b' * 32}.zip", "copy/areas.csv.bak"),
]


def state_of(folder):
    return {name: ((folder / name).read_bytes(), (folder / name).stat().st_mtime) for name in NAMES}


def test_every_operation_leaves_a_users_files_untouched(command, tmp_path):
    for name in NAMES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
        os.utime(tmp_path / name, (0, 0))
    before = state_of(tmp_path)

    store, project = Store(tmp_path, True), drop(csv(code=CODES, rate=RATE, se=SE))
    saved = Saved("", project, project.scenario, "", {})
    first = store.save(saved, None)
    amended = store.save(replace(saved, indicator="other"), first)
    store.save(replace(saved, base=with_uploads(saved.base, [csv("more.csv", a=[1])])), amended)
    copy = store.save(saved, first)
    assert len(store.listed(set())) == 3
    for id in (first.id, copy.id, "c" * 32):
        store.forget(id)

    outputs = []
    for _ in range(2):  # the second time they are replaced
        for ending in ("csv", "xlsx", "parquet", "gpkg", "geojson", "zip"):
            outputs.append(out := tmp_path / f"out.{ending}")
            run_scenario(load_scenario(example="north_carolina")).save(out)
        outputs += (
            more := [tmp_path / name for name in ("run.csv", "summary.json", "report.html")]
        )
        assert (
            command("run", "--example", "baseball", "--out", more[0], "--summary", more[1])[0] == 0
        )
        assert command("report", "--example", "baseball", "--out", more[2])[0] == 0
    assert (
        command(
            "run", "--example", "baseball", "--out", more[0], "--regions-out", tmp_path / "r.csv"
        )[0]
        == 2
    )
    assert command("init", more[0], "--out", tmp_path / "notes.toml")[0] == 2
    assert command("examples", "--copy", "baseball", tmp_path / "copy")[0] == 0

    assert state_of(tmp_path) == before
    tops = {name.partition("/")[0] for name in NAMES}
    assert {path.name for path in tmp_path.iterdir()} == tops | {path.name for path in outputs}

"""Feeds damaged files to the parsers for some minutes, and lists what is not a clear refusal.

python tests/fuzz.py MINUTES [SEED]
"""

import faulthandler
import io
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import pandas as pd

from dropping import PUBLISHED
from smallarea import InputError
from smallarea_dashboard import run_scenario
from smallarea_dashboard._intake.dropping import afresh, dropped
from smallarea_dashboard._intake.starter import all_questions, starter_text
from smallarea_dashboard._scenario.opening import parse_scenario
from smallarea_dashboard._scenario.scenario import OPTIONS
from smallarea_dashboard._scenario.sources import Sources
from smallarea_shapes import File, ReadError, read_boundaries, read_neighbours, read_table
from smallarea_shapes._base.files import decompressed
from smallarea_shapes._shared import stacked, years_as_rows
from support import EXAMPLES, WRITTEN_BY_R

HANG = 30  # seconds
PIECES = [
    *(bytes([each]) for each in b'",;\t\n\r\0\xff\xc3 #[]{}=\\-.%eE09'),
    *(each.encode() for each in ("1e999", "nan", "inf", "-999", "²", "٣", "１", "9" * 400, "sep=")),
]
VALUES = [
    *("0", "-1", "2", "1e308", "nan", "inf", "true", '""', '"id"', '"se"', '"\\u0000"', "9" * 400),
    *(
        "[]",
        "[[]]",
        '["id", 1]',
        "{}",
        "{ id = [] }",
        '{ id = "A01" }',
        "{ table = 1 }",
        "2020-01-01",
    ),
]
IDS = pd.Index([f"A{k:02}" for k in range(1, 13)])


def samples():
    paths = [*sorted(PUBLISHED.glob("*/*")), *sorted(WRITTEN_BY_R.glob("*.[rRsd][dDat]*"))]
    found = [(path.name, path.read_bytes()) for path in paths]
    found = [(n, decompressed(File(n, c)).content) for n, c in found]
    frame = pd.read_csv(PUBLISHED / "rate-as-weight" / "table.csv")
    for name, write in (
        ("xlsx", frame.to_excel),
        ("parquet", frame.to_parquet),
        ("arrow", frame.to_feather),
    ):
        write(buffer := io.BytesIO())
        found.append((f"t.{name}", buffer.getvalue()))
    return found


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 1, 1, 4, 30])
        other = rng.randrange(len(content) + 1)
        same_length = rng.randbytes(end - start)
        content[start:end] = rng.choice(
            [b"", rng.choice(PIECES), same_length, same_length, content[other : other + 20]]
        )
    return bytes(content[: rng.randrange(len(content) + 1)] if rng.random() < 0.05 else content)


def tables(rng, files):
    name, content = rng.choice(
        [each for each in files if not each[0].endswith((".toml", ".geojson"))]
    )
    table = read_table(File(name, damaged(rng, content)))
    for column in table.columns:
        table.text(column)
        if table.is_numeric(column):
            table.numbers(column)


def boundaries(rng, files):
    names = ("sf.rds", "sp.rds", "map.RData", ".kml", ".geojson")
    name, content = rng.choice([each for each in files if each[0].endswith(names)])
    read_boundaries(File(name, damaged(rng, content)))


def years(rng, files):
    content = b"Code,Area,2021,,2022,\n,,Pay,se,Pay,se\n" + b"".join(
        b"%s,%d Place %c,5.1,1,6.2,1.5\n" % (id.encode(), 100 + k, 65 + k)
        for k, id in enumerate(IDS)
    )
    first, second = (File(f"{year}.csv", damaged(rng, content)) for year in (2020, 2021))
    all_questions(afresh(dropped([first])))
    years_as_rows(stacked({"a": read_table(first), "b": read_table(second)}, "file"), "period")


def numbers(rng, files):
    cells = (
        damaged(rng, rng.choice([b"1,234.5", b"12.1 u", b"-3,5%", b"1 000", b"<5"]))
        for _ in range(3)
    )
    table = read_table(File("t.csv", b"id\tv\n" + b"".join(b"a\t%s\n" % cell for cell in cells)))
    table.numbers("v", [rng.choice(PIECES).decode(errors="replace")])


def neighbours(rng, files):
    name, content = rng.choice(
        [
            ("w.csv", (PUBLISHED / "neighbour-matrix" / "W.csv").read_bytes()),
            ("w.csv", b"from,to,w\nA01,A02,1\nA02,A03,0.5\nA04,A01,2\n"),
            ("w.gal", b"3\nA01 1\nA02\nA02 2\nA01 A03\nA03 1\nA02\n"),
        ]
    )
    read_neighbours(File(name, damaged(rng, content)), IDS)


def scenarios(rng, files):
    path = rng.choice(
        [*sorted(PUBLISHED.glob("*/scenario.toml")), EXAMPLES / "baseball" / "scenario.toml"]
    )
    content = path.read_bytes()
    if rng.random() < 0.3:
        content = damaged(rng, content)
    else:
        keys = [key.removeprefix("data.") for key in OPTIONS if key.startswith("data.")]
        lines = "".join(
            f"{rng.choice(keys)} = {rng.choice(VALUES)}\n" for _ in range(rng.randint(1, 2))
        )
        content = content.replace(b"[data]\n", b"[data]\n" + lines.encode())
    scenario = parse_scenario(File("s.toml", content), Sources(folder=path.parent))
    scenario.to_toml()
    run_scenario(scenario)


def drops(rng, files):
    folder = rng.choice(sorted(path for path in PUBLISHED.iterdir() if path.is_dir()))
    own = [File(p.name, p.read_bytes()) for p in sorted(folder.iterdir()) if p.suffix != ".toml"]
    chosen = rng.randrange(len(own))
    own[chosen] = File(own[chosen].name, damaged(rng, own[chosen].content))
    project, questions = all_questions(afresh(dropped(own)))
    text = starter_text(project.scenario, questions)
    try:
        parse_scenario(File("s.toml", text.encode()), Sources())
    except InputError as error:
        raise AssertionError(f"init wrote a bad scenario: {error}") from None


def main(minutes, first_seed=0):
    files, counts, faults = samples(), Counter(), {}
    parsers = (
        [tables] * 8 + [numbers] * 4 + [neighbours, scenarios] * 3 + [drops, years, boundaries]
    )
    deadline, case = time.monotonic() + 60 * minutes, first_seed
    last = Path(tempfile.gettempdir()) / "smallarea-fuzz-case"  # for a crash or a hang
    while time.monotonic() < deadline:
        rng = random.Random(case := case + 1)
        parser = rng.choice(parsers)
        last.write_text(f"{case} {parser.__name__}")
        faulthandler.dump_traceback_later(HANG, exit=True)
        counts[parser.__name__] += 1
        try:
            parser(rng, files)
        except (InputError, ReadError):
            counts["refused"] += 1
        except Exception as error:
            frames = [
                f
                for f in traceback.extract_tb(error.__traceback__)
                if "site-packages" not in f.filename
            ]
            faults.setdefault(
                f"{Path(frames[-1].filename).name}:{frames[-1].lineno}",
                f"case {case}: {error!r:.200}",
            )
    faulthandler.cancel_dump_traceback_later()
    print(
        dict(counts),
        *(f"{place} {fault}" for place, fault in faults.items()),
        f"{len(faults)} faults",
        sep="\n",
    )
    return bool(faults)


if __name__ == "__main__":
    faulthandler.enable()
    sys.exit(main(float(sys.argv[1]), *map(int, sys.argv[2:])))

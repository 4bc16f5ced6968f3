"""Files made in memory and dropped, as on the Data page."""

import json

import numpy as np
import pandas as pd

from smallarea_dashboard._intake.dropping import afresh, dropped
from smallarea_dashboard._intake.interview import answered
from smallarea_shapes import File
from support import ROOT

PUBLISHED = ROOT / "tests" / "published"
NAMES = [
    f"{start}{end}"
    for start in ("Alder", "Birch", "Cedar", "Dun", "Fern", "Hazel")
    for end in ("by", "wick", "combe", "stead", "holme")
]
CODES = [f"{41001 + 1000 * (k // 10) + 2 * (k % 10)}" for k in range(30)]
_rng = np.random.default_rng(12)
RATE, SE = _rng.uniform(8, 25, 30).round(1), _rng.uniform(1, 3, 30).round(2)
PEOPLE = _rng.integers(800, 60_000, 30)


def csv(name="table.csv", /, **columns):
    return File(name, pd.DataFrame(columns).to_csv(index=False).encode())


def table(columns, name="table.csv"):
    return csv(name, **columns)


def squares(name="areas.geojson", /, **columns):
    """Five to a row."""
    rows = json.loads(pd.DataFrame(columns).to_json(orient="records"))
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    features = [
        {
            "type": "Feature",
            "properties": row,
            "geometry": {
                "type": "Polygon",
                "coordinates": [((corners + np.array([k % 5, k // 5])) / 10).tolist()],
            },
        }
        for k, row in enumerate(rows)
    ]
    return File(name, json.dumps({"type": "FeatureCollection", "features": features}).encode())


def files_in(folder):
    paths = (path for path in sorted(folder.iterdir()) if path.suffix != ".toml")
    return [File(path.name, path.read_bytes()) for path in paths if path.name != "SOURCE.txt"]


def drop(*files):
    return afresh(dropped(files))


def labels(project):
    return [answer.label for answer in project.questions[0].answers]


def answer(project, text):
    """Give the first question's one answer that contains the text."""
    question = project.questions[0]
    (chosen,) = (each for each in question.answers if text in each.label)
    return answered(project, question, chosen.roles)

"""Prints the tables of docs/figures.md on speed and memory. Name some parts to run only those."""

import argparse
import os
import tempfile
from pathlib import Path

from . import bounds, engine, latent_speed, live, nested, reading, scale
from .measuring import header

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--peers", required=True, help="the Python of the peers' environment")
parser.add_argument(
    "parts",
    nargs="*",
    help="engine, latent, periods, nested, census, start-up, reading, scale, steps, first-map, "
    "report, memory, visitors, bounds",
)
options = parser.parse_args()
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy is compiled

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    parts = {
        "engine": lambda: engine.run(folder, options.peers),
        "latent": lambda: latent_speed.run(folder, options.peers),
        "periods": latent_speed.periods,
        "nested": lambda: nested.speed(folder, options.peers),
        "census": lambda: nested.memory(folder),
        "start-up": engine.start_up,
        "reading": lambda: reading.run(folder),
        "scale": lambda: scale.run(folder),
        "steps": lambda: live.steps(folder),
        "first-map": lambda: live.first_map(folder),
        "report": lambda: live.report(folder),
        "memory": lambda: live.memory(folder),
        "visitors": live.five_visitors,
        "bounds": bounds.run,
    }
    header("Work", "Ours", "Beside", "Measured", "Budget")
    for part in options.parts or parts:
        parts[part]()

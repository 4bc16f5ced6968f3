"""From files to results at scale, each run in a process of its own."""

import json
import resource
import subprocess
import sys
import time

import geopandas as gpd
from libpysal.graph import Graph

from .measuring import duration, row, timed, within
from .simulate import write_scenario

LIMIT = 1500  # MB
DISTRICTS = {"data.region": "district"}
CASES = {
    "3,000 regional targets": DISTRICTS
    | {"benchmark.regions": "direct", "benchmark.reconcile": True},
    "two levels, 3,000 regions": DISTRICTS | {"regions.enabled": True},
    "50 regions as clusters": {"smoothing.neighbours": "region"},
}


def measure(path, changes=None):
    """Seconds after the imports, and the peak memory of the whole process in MB."""
    command = [sys.executable, "-m", __name__, path, json.dumps(changes or {})]
    return json.loads(subprocess.check_output(command))


def run(folder):
    small, large = (write_scenario(folder / str(size), size) for size in (8500, 85_000))
    base = sorted(measure(small)[0] for _ in range(3))[1]
    seconds, memory = sorted(measure(large) for _ in range(3))[1]
    within("Files to results, 85,000 areas", seconds, "8,500 areas", base, 12)
    shapes = large.with_name("areas.shp.zip")
    reading = timed(lambda: Graph.build_fuzzy_contiguity(gpd.read_file(shapes)), 3)[0]
    within("The same", seconds, "read_file and libpysal's fuzzy contiguity", reading, 3)

    def line(name, seconds, memory, limit=LIMIT):
        verdict = f"{limit:,} MB: {'met' if memory <= limit else 'MISSED'}" if limit else ""
        row(name, duration(seconds), "", f"{memory:,.0f} MB", verdict)

    line("Its peak memory", seconds, memory)
    for name, changes in CASES.items():
        line(f"85,000 areas, {name}", *measure(large, changes))
    line("240,000 areas", *measure(write_scenario(folder / "240000", 240_000)), None)


def peak_memory():
    """On Linux, ru_maxrss would include the peak of the process that started this one."""
    if sys.platform == "linux":
        with open("/proc/self/status") as status:  # noqa: PTH123
            return (
                next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
                * 1024
                / 1e6
            )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    from smallarea_dashboard import load_scenario
    from smallarea_dashboard._exports.formats import FORMATS
    from smallarea_dashboard._run.analysis import analyse

    analyse(load_scenario(example="new_york"))  # loads every library, so that none is timed
    start = time.perf_counter()
    outcome = analyse(load_scenario(sys.argv[1]).changed(json.loads(sys.argv[2])))
    FORMATS[".csv"](outcome)
    seconds = time.perf_counter() - start
    assert all(
        abs(each["after"] / each["target"] - 1) < 1e-10 for each in outcome.summary["benchmarks"]
    )
    print(json.dumps([seconds, peak_memory()]))

"""Timing, and the lines of the printed tables. It imports nothing that the peers lack."""

import json
import statistics
import subprocess
import time
from pathlib import Path


def timed(work, repeats=7):
    """The median time in seconds, after one run to warm up, and the last result."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def in_peers(python, task, path):
    """What a task of peer.py prints, in the peers' environment."""
    command = [python, Path(__file__).with_name("peer.py"), task, path]
    return json.loads(subprocess.check_output(command).splitlines()[-1])


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def faster(work, ours, name, theirs, times):
    """A line for work that must be at least so many times as fast as a peer."""
    verdict = "met" if theirs / ours >= times else "MISSED"
    row(
        work,
        duration(ours),
        f"{name}, {duration(theirs)}",
        f"{theirs / ours:,.1f}× faster",
        f"{times}×: {verdict}",
    )


def within(work, ours, name, theirs, times):
    """A line for work that may take at most so many times as long as a baseline."""
    verdict = "met" if ours / theirs <= times else "MISSED"
    row(
        work,
        duration(ours),
        f"{name}, {duration(theirs)}",
        f"{ours / theirs:.2f}× as long",
        f"{times}×: {verdict}",
    )

"""Prints each dependency in pyproject.toml, pinned to its minimum, for `make test-minimum`.

It runs before anything is installed, so it uses the standard library alone.
"""

import re
import tomllib
from pathlib import Path


def declared():
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)["project"]["dependencies"]


def pinned(requirement):
    versions, separator, marker = requirement.partition(";")
    minimum = re.search(r"[>=]=\s*([\w.]+)", versions)
    if not minimum:
        raise ValueError(f"{requirement} declares no minimum.")
    name = re.match(r"[\w.-]+", versions)[0]
    return f"{name}=={minimum[1]}{separator}{marker}"


if __name__ == "__main__":
    print("\n".join(map(pinned, declared())))

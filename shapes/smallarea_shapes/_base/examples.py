"""The bundled examples."""

from pathlib import Path

from .messages import not_found

_FOLDER = Path(__file__).parents[1] / "examples"
EXAMPLES = (
    "new_york",
    "us_counties",
    "berlin",
    "north_carolina",
    "baseball",
    "new_york_children",
    "new_york_years",
    "berlin_listings",
)


def example_folder(name: str) -> Path:
    """The folder with the scenario.toml and the data of the example with this `name`."""
    if name not in EXAMPLES:
        raise not_found(name, "example", "smallarea", EXAMPLES)
    return _FOLDER / name

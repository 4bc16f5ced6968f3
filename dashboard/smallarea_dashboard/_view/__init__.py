"""Pictures and sentences made from an outcome. The pages and the report share them."""

from functools import cache
from pathlib import Path


@cache
def asset(name: str) -> str:
    """The text of one of the scripts, style sheets and templates."""
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


def board_script() -> str:
    """The board's code, which defines `createBoard`."""
    return "\n".join(map(asset, ("message.js", "legend.js", "image.js", "board.js")))

"""The script that `statistical.py` runs: a file's bytes in, and its table and description out."""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any


def read(content: bytes, reader: str, most_cells: int, encoding: str | None) -> Any:
    """With no rows if there are too many."""
    import pyreadstat

    function = getattr(pyreadstat, reader)
    empty, about = function(io.BytesIO(content), encoding=encoding, metadataonly=True)
    if (about.number_rows or 0) * (about.number_columns or 0) > most_cells:
        return empty, about
    return function(io.BytesIO(content), encoding=encoding)


def main(reader: str, most_cells: str, *fallbacks: str) -> int:
    content = sys.stdin.buffer.read()
    for encoding in (None, *fallbacks):
        with suppress(Exception):  # a damaged file can raise anything in there
            sys.stdout.buffer.write(pickle.dumps(read(content, reader, int(most_cells), encoding)))
            return 0
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

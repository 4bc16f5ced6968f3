"""The numbers and strings in one of R's files, which are binary in either byte order, or text."""

import codecs
import re
import struct

import numpy as np

NA_INTEGER = -(2**31)


class BinaryStream:
    def __init__(self, content: bytes, start: int, order: str) -> None:
        self._content, self._place, self._order = content, start, order
        self._unpack = struct.Struct(f"{order}i").unpack_from

    def integer(self) -> int:
        self._place += 4
        return int(self._unpack(self._content, self._place - 4)[0])

    def array(self, kind: str, count: int) -> np.ndarray:
        """`kind` is "i4", "f8" or "u1". It is a view of the file, so a false count takes no memory."""
        found = np.frombuffer(self._content, self._order + kind, count, self._place)
        self._place += found.nbytes
        return found

    def string(self, length: int) -> bytes:
        self._place += length
        return self._content[self._place - length : self._place]


class TextStream:
    """Each item is a word, with escapes as in C."""

    def __init__(self, content: bytes, start: int) -> None:
        self._words = (found[0] for found in re.compile(rb"\S+").finditer(content, start))

    def integer(self) -> int:
        word = next(self._words)
        return NA_INTEGER if word == b"NA" else int(word)

    def _real(self) -> float:
        word = next(self._words).decode()
        return np.nan if word == "NA" else float.fromhex(word) if "x" in word else float(word)

    def array(self, kind: str, count: int) -> np.ndarray:
        if kind == "u1":
            return np.array([int(next(self._words), 16) for _ in range(count)], kind)
        read = self.integer if kind == "i4" else self._real
        return np.array([read() for _ in range(count)], kind)

    def string(self, length: int) -> bytes:
        word = next(self._words).replace(b"\\?", b"?") if length else b""
        return codecs.decode(word, "unicode_escape").encode("latin-1")


def stream_of(content: bytes) -> BinaryStream | TextStream:
    start = content.index(b"\n") + 1 if content.startswith(b"RD") else 0
    form = content[start : start + 1]
    if form == b"A":
        return TextStream(content, start + 2)
    return BinaryStream(content, start + 2, ">" if form == b"X" else "<")

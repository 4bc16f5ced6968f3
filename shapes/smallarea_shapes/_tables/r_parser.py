"""R's serialisation, as "R Internals" describes it. Code and environments are only stepped over.

The package rdata cannot serve: it fails on raw vectors and on compiled functions, which workspaces hold.
"""

from contextlib import suppress
from typing import Any

from .._base.files import File
from .r_objects import LIST, NULL, NUMBERS, OTHER, PAIRS, TEXTS, RObject, Run
from .r_stream import stream_of

# R's numbers for its types, and for the marks that stand in for some.
_SYMBOL, _ENVIRONMENT, _STRING, _TEXTS, _BYTECODE, _POINTER, _WEAK, _S4 = (
    1,
    4,
    9,
    16,
    21,
    22,
    23,
    25,
)
_COMPACT, _REFERENCE = 238, 255
_LINKED, _PRIMITIVES, _LISTS = (2, 3, 5, 6, 17), (7, 8), (19, 20)
_CONSTANTS, _NAMED_PLACES = (0, 241, 242, 250, 251, 252, 253, 254), (247, 248, 249)
_SHARED_CALL, _SEEN_CALL, _CALLS, _CALLS_WITH_ATTRIBUTES = 244, 243, (2, 6), (239, 240)
# Each vector's kind, its items' type, and how many of those make one.
_VECTORS = {
    10: (NUMBERS, "i4", 1),
    13: (NUMBERS, "i4", 1),
    14: (NUMBERS, "f8", 1),
    15: (OTHER, "f8", 2),
    24: (OTHER, "u1", 1),
}
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1 = 1 << 9, 1 << 10, 1 << 14


class Parser:
    """`objects` are a workspace's by their names, or the one of an .rds file under no name."""

    def __init__(self, file: File, encoding: str | None) -> None:
        self._stream = stream = stream_of(file.content)
        self._seen: list[RObject] = []
        self.has_guessed_encoding = False
        version, _, _ = (stream.integer() for _ in range(3))
        native = stream.string(stream.integer()).decode() if version > 2 else None
        self._encodings = list(filter(None, ("utf-8", native, encoding)))
        top = self._object()
        self.objects = top.named_items() if file.content.startswith(b"RD") else {"": top}

    def _length(self) -> int:
        length = self._stream.integer()
        if length == -1:
            length = (self._stream.integer() << 32) + self._stream.integer() % 2**32
        if length < 0:
            raise ValueError("a negative length")
        return length

    def _text(self, flags: int) -> str | None:
        """Unless it is marked, it is in the encoding of the session that saved it."""
        if (length := self._stream.integer()) < 0:
            return None
        content = self._stream.string(length)
        if content.isascii():
            return content.decode()
        if not flags & _IS_LATIN1:
            for encoding in self._encodings:
                with suppress(UnicodeError, LookupError):
                    return content.decode(encoding)
            self.has_guessed_encoding = True
        return content.decode("cp1252", "replace")

    def _object(self, flags: int | None = None) -> RObject:
        stream = self._stream
        flags = stream.integer() if flags is None else flags
        code = flags & 0xFF
        if code in _CONSTANTS:
            return NULL
        if code == _REFERENCE:
            return self._seen[(flags >> 8 or stream.integer()) - 1]
        if code == _SYMBOL:
            self._seen.append(RObject(OTHER, self._text(stream.integer())))
            return self._seen[-1]
        if code in _LINKED:
            return self._pairs(flags)
        if code == _COMPACT:
            return self._compact()
        kind, value = self._content(code, flags)
        has_attributes = flags & _HAS_ATTRIBUTES and code not in (_ENVIRONMENT, *_NAMED_PLACES)
        return RObject(kind, value, self._object().named_items() if has_attributes else {})

    def _content(self, code: int, flags: int) -> tuple[str, Any]:
        stream = self._stream
        if code in _VECTORS:
            kind, item, parts = _VECTORS[code]
            return kind, stream.array(item, parts * self._length())
        if code == _TEXTS:
            return TEXTS, [self._text(stream.integer()) for _ in range(self._length())]
        if code in _LISTS:
            return LIST, [self._object() for _ in range(self._length())]
        if code in (_ENVIRONMENT, _POINTER, _WEAK, *_NAMED_PLACES):
            self._seen.append(NULL)
            if code not in (_POINTER, _WEAK):
                stream.integer()
            parts = (
                self._length()
                if code in _NAMED_PLACES
                else {_ENVIRONMENT: 4, _POINTER: 2}.get(code, 0)
            )
            for _ in range(parts):
                self._object()
        elif code in (_STRING, *_PRIMITIVES):
            self._text(flags)
        elif code == _BYTECODE:
            stream.integer()
            self._skip_bytecode()
        elif code != _S4:
            raise ValueError("no type of R")
        return OTHER, ()

    def _pairs(self, flags: int) -> RObject:
        """A linked list, such as a workspace or an object's attributes."""
        pairs = []
        while flags & 0xFF in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self._object()
            name = self._object().value if flags & _HAS_TAG else ""
            pairs.append((name if isinstance(name, str) else "", self._object()))
            flags = self._stream.integer()
        self._object(flags)
        return RObject(PAIRS, pairs)

    def _compact(self) -> RObject:
        form, state, attributes = self._object().value[0][1].value, self._object(), self._object()
        kind, value = OTHER, ()
        if form in ("compact_intseq", "compact_realseq"):
            count, start, step = state.numbers()
            return RObject(NUMBERS, Run(int(count), start, step), attributes.named_items())
        if form == "deferred_string" or form.startswith("wrap_"):
            inner = state.value[0][1] if state.kind == PAIRS else state.items()[0]
            kind, value = TEXTS if form == "deferred_string" else inner.kind, inner.value
        return RObject(kind, value, attributes.named_items())

    def _skip_bytecode(self) -> None:
        self._object()
        for _ in range(self._length()):
            if (code := self._stream.integer()) == _BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_call(code)

    def _skip_call(self, code: int) -> None:
        stream = self._stream
        while code in (_SHARED_CALL, *_CALLS, *_CALLS_WITH_ATTRIBUTES):
            if code == _SHARED_CALL:
                _, code = stream.integer(), stream.integer()
            if code in _CALLS_WITH_ATTRIBUTES:
                self._object()
            self._object()
            self._skip_call(stream.integer())
            code = stream.integer()
        if code == _SEEN_CALL:
            stream.integer()
        else:
            self._object()

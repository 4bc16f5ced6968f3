"""Random tables, written in random dialects, are read back as they were."""

import csv
import gzip
import io
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from smallarea_shapes import File, ReadError, read_table
from smallarea_shapes._tables import text as text_tables

NAMES = st.lists(
    st.sampled_from(
        ["Köln", "St. Elm", "O'Hara", "Lee, Ohio", 'The "Old"', "a;b", "Ñu", "x|y", "Ash"]
    ),
    min_size=1,
    max_size=2,
).map(" ".join)
ROWS = st.lists(
    st.tuples(NAMES, st.none() | st.integers(-99_999, 999_999), st.integers(0, 10**8)),
    min_size=4,
    max_size=25,
)
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from(
            [(".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", "\xa0")]
        ),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "gap": st.sampled_from(["", "NA", "-", "..", ":", "(X)", "-666666666"]),
        "flag": st.sampled_from(["", "*", " u", " (p)"]),
        "title": st.booleans(),
        "second header": st.sampled_from(
            [
                None,
                ["code", "text", "percent", "persons"],
                ["#adm2+code", "#adm2+name", "#indicator", "#population"],
            ]
        ),
        "footnote": st.booleans(),
        "packed": st.booleans(),
    }
)


def written(rows, dialect):
    decimal, thousands = dialect["marks"]

    def number(value, digits):
        return f"{value:,.{digits}f}".translate({ord(","): thousands, ord("."): decimal})

    lines = [["Table 7: simulated figures"], []] if dialect["title"] else []
    lines += [["id", "name", "rate", "people"], *filter(None, [dialect["second header"]])]
    for k, (name, cents, people) in enumerate(rows):
        rate = (
            dialect["gap"] if cents is None else number(cents / 100, 2) + dialect["flag"] * (k == 1)
        )
        lines.append([f"{k + 1:03}", name, rate, number(people, 0)])
    lines += [[], ["Source: a simulation"]] if dialect["footnote"] else []
    stream = io.StringIO()
    options = {"quoting": dialect["quoting"], "lineterminator": dialect["newline"]}
    csv.writer(stream, delimiter=dialect["separator"], **options).writerows(lines)
    content = stream.getvalue().encode(dialect["encoding"])
    return gzip.compress(content) if dialect["packed"] else content


@pytest.mark.slow
@seed(12)
@settings(max_examples=300, deadline=None, database=None)
@given(ROWS, DIALECTS)
def test_a_table_is_read_back(rows, dialect):
    assume(any(cents is not None for _, cents, _ in rows))
    table = read_table(File("t.csv", written(rows, dialect)))
    names, cents, people = zip(*rows, strict=True)
    assert list(table.text("id")) == [f"{k + 1:03}" for k in range(len(rows))]
    assert list(table.text("name")) == list(names)
    assert_array_equal(table.numbers("rate").values, np.array(cents, dtype=float) / 100)
    assert_array_equal(table.numbers("people").values, people)


@seed(12)
@settings(max_examples=200, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from(
            [
                "a,1,2",
                '"b,c",3,',
                "",
                " d , 4,5",
                '"e\nf",6,7',
                'g, "h,i",8',
                'g, "h",8',
                "j,9",
                'k"l,1,2',
                '"m""n"o,1,2',
                "p,1,2,3",
            ]
        ),
        max_size=4,
    )
)
def test_a_long_table_is_split_as_a_short_one_is(middle):
    content = "\n".join(["id,x,y", *["r,1,2"] * 30, *middle, *["s,3,4"] * 30]).encode()

    def read():
        try:
            grid = text_tables.text_grid(File("t.csv", content), None)
        except ReadError as error:
            return str(error)
        return grid.cells.to_dict(), grid.widths[(grid.cells != "").any(axis=1)].to_dict()

    with patch.object(text_tables, "_EDGE", 40):
        in_bulk = read()
    assert in_bulk == read()

"""Python 3.11.0 to 3.11.4 give wrong matches for a possessive quantifier on a group."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import binseq_fast as bf

POSSESSIVE_GROUP = re.compile(r"(?<!\\)\)(?:[*+?]|\{+[\d,]*\}+)\+")


def test_no_pattern_has_a_possessive_quantifier_on_a_group():
    sources = sorted(Path(bf.__file__).parent.rglob("*.py"))
    assert sources and POSSESSIVE_GROUP.search("(?:a,){{7,}}+")
    assert [path.name for path in sources if POSSESSIVE_GROUP.search(path.read_text("utf-8"))] == []


def test_a_row_that_ends_in_a_comma_and_a_comment_stays_in_its_table():
    path = Path(__file__).parents[1] / "data" / "sample_cases" / "comma_then_comment.c"
    with pytest.raises(ValueError, match="variable="):
        bf.load(path)
    assert bf.load(path, variable="code").shape == (1, 31)


@given(st.sampled_from([0, 1, 6, 7, 8, 1006, 1007, 1008, 3000]), st.sampled_from(["", ",", ",x"]))
def test_a_repeat_takes_every_whole_item_and_no_part_of_the_next(items, rest):
    from binseq_fast.io.source.patterns import repeated

    found = re.match(repeated(r",\d", 7), ",1" * items + rest)
    assert (found and found.end()) == (2 * items if items >= 7 else None)

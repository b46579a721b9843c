"""A set in any published style reads back the same, or names the true cause of its doubt."""

import gzip
import json
import textwrap
import warnings

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import chips, seeds

import binseq_fast as bf

NOTATIONS = {
    "hex": lambda code: f"{int(bits(code), 2):0{len(code) // 4}X}",
    "bits": lambda code: bits(code),
    "signs": lambda code: "".join("+-"[bit] for bit in bf.to_bits(code)),
    "numbers": lambda code: " ".join(map(str, code)),
    "scaled": lambda code: " ".join(f"{0.7071 * chip}" for chip in code),
}
LABELS = {
    "none": "{code}",
    "index": "{k}{s}{code}",
    "name": "PRN {k}: {code}",
    "index after": "{code}{s}{k}",
    "remark": "{code}{s}optimal",
    "figures": "{n}{s}{psl}{s}{code}",
}


def bits(code):
    return "".join(map(str, bf.to_bits(code)))


def hexes(x):
    return [NOTATIONS["hex"](code) for code in x]


def byte_list(text):
    return ", ".join(f"0x{pair}" for pair in textwrap.wrap(text, 2))


def c_table(kind, rows, size=""):
    return (
        f"#include <stdint.h>\n/* {{1, 2}} */\nconst {kind} t[{len(rows)}]{size} = {{\n"
        + ",\n".join(rows)
        + "\n};"
    )


PROGRAMS = {
    "bytes.c": lambda x: c_table(
        "uint8_t", [f"{{{byte_list(h)}}}" for h in hexes(x)], f"[{x.shape[1] // 8}]"
    ),
    "strings.h": lambda x: c_table("char", [f'"{h[:4]}"\n  "{h[4:]}"' for h in hexes(x)], "[99]"),
    "chips.c": lambda x: c_table(
        "int", ["{" + str(code)[1:-1] + "}" for code in x.tolist()], f"[{x.shape[1]}]"
    ),
    "structs.c": lambda x: c_table("S", [f'{{{k}, "{h}"}}' for k, h in enumerate(hexes(x))]),
    "lists.py": lambda x: f"import os\nprns = [3, 7, 11]\ncodes = {x.tolist()}",
    "tuples.py": lambda x: f"codes = {[tuple(code) for code in x.tolist()]}",
    "dict.py": lambda x: f"CODES = {dict(enumerate(hexes(x), 1))}",
    "literals.py": lambda x: "codes = [" + ", ".join(f"0b{bits(code)}" for code in x) + "]",
    "cell.m": lambda x: "c = {" + "; ".join(f"'{h}'" for h in hexes(x)) + "};",
    "rows.m": lambda x: "\n".join(
        f"c({k},:) = {np.array2string(c, 60)};".replace("\n", " ...\n") for k, c in enumerate(x, 1)
    ),
    "rom.v": lambda x: (
        f"reg [{x.shape[1] - 1}:0] rom [0:{len(x) - 1}];\ninitial begin\n"
        + "".join(f"  rom[{k}] = {x.shape[1]}'h{h};\n" for k, h in enumerate(hexes(x)))
        + "end"
    ),
    "object.json": lambda x: json.dumps({"title": "codes"} | dict(enumerate(hexes(x)))),
    "records.json": lambda x: json.dumps([{"prn": 1, "chips": code} for code in x.tolist()]),
}
sets = st.builds(chips, seeds, st.integers(1, 12), st.integers(3, 12).map(lambda n: 8 * n))


def outcome(path, data, **options):
    """The chips, or the message of a warning or an error."""
    path.write_bytes(data)
    with warnings.catch_warnings(action="error", category=bf.GuessWarning):
        try:
            return bf.load(path, **options).tolist()
        except (ValueError, bf.GuessWarning) as doubt:
            return str(doubt)


def assert_read(found, x, doubts):
    """`doubts` says for parts of messages whether this file gives cause for them."""
    if found != x.tolist():
        assert isinstance(found, str), "it was misread"
        assert any(part in found for part, has_cause in doubts.items() if has_cause), found


@pytest.mark.parametrize("notation", NOTATIONS)
@pytest.mark.parametrize("label", LABELS)
@given(sets, st.sampled_from([" ", "\t", ","]), st.integers(1, 40), st.booleans())
def test_labels_are_never_read_as_chips(tmp_path, notation, label, x, separator, first, length):
    codes = [NOTATIONS[notation](code).replace(" ", separator) for code in x]
    facts = {"s": separator, "n": x.shape[1]}
    lines = [
        LABELS[label].format(code=c, k=k, psl=5 + k % 9, **facts)
        for k, c in enumerate(codes, first)
    ]
    options = {"length": x.shape[1]} if length else {}
    # An index of 1 beside a single row of numbers is a chip like any other.
    if len(x) > 1 or first > 1:
        numbers, labelled = notation in ("numbers", "scaled"), label != "none"
        shared_zero = (x[:, [0, -1]] == 1).all(axis=0).any()
        doubts = {
            "pass orientation=": numbers and not length and x.shape[1] < 4 * len(x),
            # One row cannot show that a number beside its chips is a label.
            "is not a chip": numbers and labelled and len(x) == 1,
            "if they are padding": notation == "hex" and not length and shared_zero,
            "may be a label or chips": notation == "hex" and labelled,
            # Such a label reads as one or two more bits of its code.
            "differ in length": notation == "bits" and label == "index after" and first <= 11,
        }
        assert_read(outcome(tmp_path / "a.txt", "\n".join(lines).encode(), **options), x, doubts)


@pytest.mark.parametrize("notation", NOTATIONS)
@given(sets, st.integers(5, 70), st.sampled_from(["each", "titled", "together"]))
def test_wrapped_codes_are_put_together_by_their_length(tmp_path, notation, x, width, style):
    gap = " " * (notation in ("numbers", "scaled"))
    codes = [
        NOTATIONS[notation](code).split(gap) if gap else NOTATIONS[notation](code) for code in x
    ]
    lines = []
    if style == "together":
        codes = [[cell for code in codes for cell in code]]
    for k, code in enumerate(codes):
        lines += [f"Code No {k}"] * (style == "titled" and not gap)
        lines += [gap.join(code[start : start + width]) for start in range(0, len(code), width)]
    # As many lines as a code has chips are the same file as a table with its codes in columns.
    assume(len(lines) != x.shape[1])
    found = outcome(tmp_path / "a.txt", "\n".join(lines).encode(), length=x.shape[1])
    chips_in = [
        len(line.split() if gap else line) * (4 if notation == "hex" else 1) for line in lines
    ]
    # What is left over on a last line may look like a number or a label.
    stray = not gap and any(
        len(line) < 4 or (notation == "hex" and line.isdecimal()) for line in lines
    )
    doubts = dict.fromkeys(["is not a chip", "holds no chips", "may be cut off"], stray)
    doubts |= {"its rows are joined": bool(gap), "differ in length": x.shape[1] in chips_in}
    assert_read(found, x, doubts)


@pytest.mark.parametrize("name", PROGRAMS)
@given(sets, st.booleans())
def test_a_table_in_a_program_is_read(tmp_path, name, x, packed):
    data = PROGRAMS[name](x).encode()
    path = tmp_path / (f"{name}.gz" if packed else name)
    found = outcome(path, gzip.compress(data) if packed else data, length=x.shape[1])
    # Hex with no letter cannot be told from a decimal number.
    assert_read(found, x, {"decimal": hexes(x)[-1].isdecimal()})


@pytest.mark.parametrize("format", ["coe", "mem", "memh", "h"])
@given(seeds, st.integers(1, 5), st.integers(2, 70), st.integers(1, 64), st.sampled_from([1, -1]))
def test_our_memory_images_read_back(tmp_path, format, seed, count, length, width, zero):
    x, path = chips(seed, count, length), tmp_path / f"a.{format[:3]}"
    bf.save(path, x, format=format, width=width, zero=zero, comment="0x1u; {2} /* 3")
    assert outcome(path, path.read_bytes()) == x.tolist()

"""The compiled splitter of text against its reference, and against Python's own csv."""

import csv
import io
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tensorperron._kernels import kernels
from tensorperron.reference import kernels as reference

PIECES = [*'ab1 ,;\t\n\n"#%{.-e', "//", " # ", '""', "é", "\u3000", "\u2003", "€", "a long label", "12345678", "1e5"]


def outputs(module, *arguments):
    try:
        codes, offsets, lines, (text, starts, kinds, counts), skipped = module.split_fields(*arguments)
    except EOFError as error:
        return [error.args]
    numbers, members = (
        module.parse_numerals(text, starts, kinds),
        module.gather_members(codes.copy(), offsets, len(kinds)),
    )
    words = module.decode_words(text, starts, codes)
    groups = module.group_rows(codes, len(kinds))
    return [words, codes, offsets, lines, text, starts, kinds, counts, skipped, numbers, *members, *groups]


@settings(max_examples=1500)
@given(
    pieces=st.lists(st.sampled_from(PIECES), max_size=30),
    delimiter=st.sampled_from([0, 256, *b",;\t"]),
    comments=st.integers(0, 2),
    opener=st.sampled_from(b"\0{"),
)
def test_any_text_is_split_as_the_reference_splits_it(pieces, delimiter, comments, opener):
    arguments = "".join(pieces).encode(), delimiter, comments, opener
    for ours, theirs in zip(outputs(kernels, *arguments), outputs(reference, *arguments), strict=True):
        assert_array_equal(ours, theirs)


def test_the_reference_keeps_no_break_spaces_and_splits_at_hashes():
    for text, delimiter, words in (("\xa0a\xa0 ,b", ",", ["\xa0a\xa0", "b"]), ("a # b", "#", ["a", "b"])):
        for module in (kernels, reference):
            assert outputs(module, text.encode(), ord(delimiter), 1, 0)[0] == words


def test_groups_come_as_their_keys_first_appear():
    rows, offsets = kernels.group_rows(np.array([3, 1, 0, 3, 2, 1, 3], np.int32), 4)
    assert (rows.tolist(), offsets.tolist()) == ([0, 3, 6, 1, 5, 4], [0, 3, 5, 6])


def test_what_csv_writes_is_read_back(rng):
    labels = ["".join(rng.choice(PIECES, size)).strip() or "x" for size in rng.integers(1, 6, 5000)]
    rows = [[labels[at] for at in rng.integers(0, 5000, size)] for size in rng.integers(1, 6, 9000)]
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows(rows)
    codes, offsets, _, (text, *_), _ = kernels.split_fields(file.getvalue().encode(), ord(","), 0, 0)
    words = text.decode().split("\0")
    assert [[words[code] for code in row] for row in np.split(codes, offsets[1:-1])] == rows


@pytest.mark.parametrize("largest", [300, 70_000, 600_000])
def test_whole_numbers_are_words_like_any_other(rng, largest):
    """On both sides of the sizes at which they have shortcuts, and beside other spellings of the same values."""
    spellings = rng.choice(["{}", "{}", "{}", "0{}", "{}.0", "+{}"], min(4 * largest, 400_000))
    labels = list(map(str.format, spellings.tolist(), rng.integers(0, largest, len(spellings)).tolist()))
    codes, _, _, (text, _, _, counts), _ = kernels.split_fields(" ".join(labels).encode(), 0, 0, 0)
    tally, words = Counter(labels), text.decode().split("\0")
    assert (words[1:-1], counts[1:].tolist()) == (list(tally), list(tally.values()))
    assert [words[code] for code in codes.tolist()] == labels


def test_labels_of_any_length_that_differ_in_one_byte_stay_apart():
    labels = ["a" * at + letter + "a" * after for at in range(40) for after in range(40) for letter in "bc"]
    labels += ["a" * length for length in range(1, 80)]
    codes, _, _, (_, _, _, counts), _ = kernels.split_fields(",".join(2 * labels).encode(), ord(","), 0, 0)
    assert codes.tolist() == 2 * list(range(1, len(labels) + 1))
    assert (counts[1:] == 2).all()

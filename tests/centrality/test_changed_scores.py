"""`Scores` is a dict that its owner may change. What it shows must follow."""

import copy
import operator
import pickle

import pytest

import tensorperron as tp


@pytest.fixture
def scores():
    """Of a path, whose middle is c."""
    scores = tp.h_eigenvector_centrality(["ab", "bc", "cd", "de"])
    assert scores.lower["c"] <= scores["c"] <= scores.upper["c"]  # the bounds are now cached
    return scores


def with_copies(scores):
    return scores, copy.copy(scores), copy.deepcopy(scores), pickle.loads(pickle.dumps(scores))


@pytest.mark.parametrize(
    ("change", "leader"),
    [
        (lambda scores: operator.setitem(scores, "a", 7.5), "a"),
        (lambda scores: operator.setitem(scores, "new", 7.5), "new"),
        (lambda scores: scores.update(a=7.5), "a"),
        (lambda scores: scores.update([("a", 7.5)]), "a"),
        (lambda scores: operator.ior(scores, {"a": 7.5}), "a"),
        (lambda scores: scores.setdefault("new", 7.5), "new"),
        (lambda scores: (scores.pop("a"), scores.setdefault("new", 7.5)), "new"),
    ],
)
def test_a_changed_score_is_shown_and_has_no_proof(scores, change, leader):
    change(scores)
    for twin in with_copies(scores):
        assert twin.top(2) == [(1, leader, 7.5), (1, "c", scores["c"])]
        assert (twin.lower, twin.upper) == (None, None)
        for shown in (repr(twin), twin._repr_html_()):
            assert "7.5" in shown
            assert "not proved" in shown


def test_removing_nodes_ranks_the_others(scores):
    del scores["c"]
    scores.pop("d")
    assert scores.popitem()[0] == "e"
    for twin in with_copies(scores):
        assert twin.top() == [(1, "b", scores["b"]), (2, "a", scores["a"])]
        assert repr(twin).startswith("Scores of 2 nodes; each score is proved")
        assert twin.lower["a"] <= twin["a"] <= twin.upper["a"]
    scores.clear()
    assert (scores.top(), scores.lower) == ([], None)


def test_what_changes_nothing_keeps_the_proof(scores):
    shown = repr(scores)
    scores.update(dict(scores))
    scores.setdefault("a", 7.5)
    for twin in (scores.copy(), copy.copy(scores), scores | {}):
        twin["a"] = 7.5
    assert repr(scores) == shown


def test_values_that_are_not_numbers_can_be_shown(scores):
    scores["a"] = "<none>"
    assert repr(scores) == repr(dict(scores))
    assert "&lt;none&gt;" in scores._repr_html_()

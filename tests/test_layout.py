"""What import-linter cannot see: the names that one package takes from another, and what is public."""

import ast
import pickle
from pathlib import Path

import pytest

import tensorperron as tp


def test_no_private_name_is_imported():
    for path in Path(tp.__file__).parent.rglob("*.py"):
        imports = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
        names = {alias.name for node in imports if node.level for alias in node.names}
        assert {name for name in names if name.startswith("_")} <= {"__version__", "_compiled"}, path


def test_a_tensor_shows_only_what_is_documented():
    for tensor in (tp.gallery.problem2(), tp.TensorOperator(abs, 2, 2), tp.Hypergraph([[1, 2]]).adjacency()):
        shown = {name for name in dir(tensor) if not name.startswith("_")}
        assert shown == {"order", "dim", "symmetric", "labels", "contract", "to_dense"}


def test_a_result_that_the_first_release_pickled_loads():
    pytest.importorskip("numpy._core", reason="its array was pickled by NumPy 2, which needs 1.26.1 to load")
    result = pickle.loads((Path(__file__).parent / "data" / "v1-result.pickle").read_bytes())
    assert (type(result), result.labels, result.value) == (tp.Result, ["a", "b", "c"], pytest.approx(2**0.5))
    assert result.history[-1].upper == result.upper
    assert all(hasattr(result, name) for name in vars(tp.spectral_radius([[1]])))

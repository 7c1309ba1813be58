"""A masked label is padding, and a masked number is refused. What lies under a mask is never read."""

import numpy as np
import pytest

import tensorperron as tp


class Variable:
    """Like netCDF4's, whose array has a mask."""

    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return self.array


def lazy(array):
    return pytest.importorskip("dask.array").from_array(array, chunks=1)


HOLDERS = [lambda array: array, list, Variable, lazy]


@pytest.mark.parametrize("hold", HOLDERS)
@pytest.mark.parametrize("hidden", [999_999, -7, 1])
@pytest.mark.parametrize("dtype", [np.int64, np.int32, float, object])
def test_a_masked_member_is_padding(hold, hidden, dtype):
    rows = [[0, 1, 2], [2, hidden, 3], [hidden] * 3]
    H = tp.Hypergraph(hold(np.ma.array(rows, dtype, mask=[[0, 0, 0], [0, 1, 0], [1, 1, 1]])), [1, 2, 3])
    assert (H.edges, H.nodes, H.weights.tolist()) == ([(0, 1, 2), (2, 3)], [0, 1, 2, 3], [1, 2])


def test_masked_text_and_nodes_are_padding():
    edges = np.ma.masked_equal([["a", "b", "c"], ["c", "d", "-"]], "-")
    assert tp.h_eigenvector_centrality(edges) == tp.h_eigenvector_centrality([["a", "b", "c"], ["c", "d"]])
    assert tp.Hypergraph([[1, 2]], nodes=np.ma.masked_equal([7, 0], 0)).nodes == [7, 1, 2]


MATRIX = np.ma.masked_equal([[1.0, 2], [3, 4]], 2)
VECTOR = np.ma.masked_equal([1.0, 2], 2)


@pytest.mark.parametrize("hold", HOLDERS)
@pytest.mark.parametrize(
    "call",
    [
        tp.spectral_radius,
        tp.DenseTensor,
        tp.SymmetricTensor.from_dense,
        lambda array: tp.bounds(array, [1, 1]),
        lambda array: tp.SparseTensor(array, [1, 1], 5),
    ],
)
def test_masked_entries_and_indices_are_refused(hold, call):
    with pytest.raises(tp.InvalidInputError, match="masked entries"):
        call(hold(MATRIX))


@pytest.mark.parametrize(
    "call",
    [
        lambda: tp.spectral_radius([list(MATRIX), list(MATRIX.filled(1))]),
        lambda: tp.spectral_radius(np.eye(2), x0=VECTOR),
        lambda: tp.bounds(np.eye(2), VECTOR),
        lambda: tp.DenseTensor(np.eye(2)).contract(VECTOR),
        lambda: tp.Hypergraph([[0, 1], [1, 2]], VECTOR),
        lambda: tp.SparseTensor([[0, 1], [1, 0]], VECTOR, 2),
        lambda: tp.SymmetricTensor.from_packed(np.ma.masked_equal([1, 2, 3], 2), 2, 2),
        lambda: tp.SymmetricTensor.from_function(lambda i, j: np.ma.masked_equal(i + j, 1), 2, 2),
        lambda: tp.spectral_radius(tp.TensorOperator(lambda x: VECTOR, 2, 2)),
    ],
)
def test_other_masked_numbers_are_refused(call):
    with pytest.raises(tp.InvalidInputError, match="masked entries"):
        call()


def test_a_mask_over_a_mapped_file_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((2, 2), np.float32))
    with pytest.raises(tp.InvalidInputError, match="masked entries"):
        tp.spectral_radius(np.ma.array(np.load(tmp_path / "a.npy", mmap_mode="r"), mask=np.eye(2)))


def test_a_mask_that_hides_nothing_changes_nothing():
    assert tp.spectral_radius(np.ma.array([[1, 2], [4, 3]], mask=False)).value == pytest.approx(5)
    assert tp.Hypergraph(np.ma.array([[1, 2], [4, 3]], mask=False)).edges == [(1, 2), (3, 4)]

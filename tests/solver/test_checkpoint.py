"""Saving and resuming."""

import os

import numpy as np
import pytest

import tensorperron as tp
from tests.hard_cases import clique_with_tail
from tests.helpers import run_python


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_solve_killed_while_saving_resumes(tmp_path):
    script = """
import os, sys, numpy as np, tensorperron as tp
from tensorperron._solver import checkpoint
checkpoint._OVERHEAD = 1e9
save, saves = np.savez, []
def die_halfway(file, **arrays):
    saves.append(1)
    if len(saves) > 20:
        file.write(b"PK")
        file.flush()
        os.kill(os.getpid(), 9)
    save(file, **arrays)
np.savez = die_halfway
tp.spectral_radius(tp.gallery.problem2(), method="power-like", checkpoint=sys.argv[1])
"""
    assert run_python(script, tmp_path / "saved").returncode == -9
    whole, rest = (
        tp.spectral_radius(tp.gallery.problem2(), method="power-like", checkpoint=path)
        for path in (None, tmp_path / "saved")
    )
    assert (rest.iterations, rest.value) == (whole.iterations - 19, pytest.approx(whole.value, rel=1e-14))
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]


def test_a_checkpoint_keeps_the_full_range_and_knows_its_tensor(tmp_path):
    H = tp.Hypergraph([*clique_with_tail(600).edges, "abc"])
    assert tp.spectral_radius(H, checkpoint=tmp_path / "saved").iterations > 10
    assert tp.spectral_radius(H, checkpoint=tmp_path / "saved").iterations == 0
    with pytest.raises(tp.InvalidInputError, match="dimension 1223, not"):
        tp.spectral_radius(np.eye(2), checkpoint=tmp_path / "saved")

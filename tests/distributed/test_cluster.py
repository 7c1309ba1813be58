"""A real cluster of worker processes gives the local answers."""

import os
import signal
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tensorperron as tp
from tests.hard_cases import loose_tail, random_triples
from tests.helpers import as_sparse, assert_solves, random_case

pytest.importorskip("distributed")
import dask
import dask.array as da

from tensorperron import distributed
from tensorperron.distributed import cluster
from tensorperron.distributed.cluster import connect


@pytest.fixture(scope="module", autouse=True)
def client():
    with connect(None, 2, 2) as client:
        yield client


@contextmanager
def no_unexpected_deaths(client):
    """Lost shards are rebuilt, so a crash would not show in the answer. Yields a list for the pids that are killed."""

    def losses():
        return sum(event.get("action") == "remove-worker" for _, event in client.get_events("all"))

    client.wait_for_workers(2)
    pids, lost_before, killed = set(client.run(os.getpid).values()), losses(), []
    yield killed
    assert pids - set(client.run(os.getpid, on_error="return").values()) == set(killed), "a worker died"
    assert losses() - lost_before <= len(killed), "a restarted worker died"


@pytest.fixture(autouse=True)
def killed(client, monkeypatch):
    @contextmanager
    def watched_connect(*arguments):  # the command's own cluster
        with connect(*arguments) as own, no_unexpected_deaths(own):
            yield own

    monkeypatch.setattr(cluster, "connect", watched_connect)
    with no_unexpected_deaths(client) as killed:
        yield killed


def test_a_death_that_retries_would_hide_is_noticed(client, killed):
    remote = distributed.from_function(hilbert(), 3, 20)
    killed.append(client.run(os.getpid)[next(iter(remote._storage.shards._plan))])

    def solve_after_a_crash():
        with no_unexpected_deaths(client):
            os.kill(killed[0], signal.SIGKILL)
            assert tp.spectral_radius(remote).converged

    with pytest.raises(AssertionError, match="a worker died"):
        solve_after_a_crash()


def hilbert():
    return lambda i, j, k: 1 / (1.0 + i + j + k)


def assert_same(remote, local, **options):
    ours, wanted = tp.spectral_radius(remote, **options), tp.spectral_radius(local, **options)
    assert_solves(ours, local, wanted.value)
    assert_allclose(ours.vector, wanted.vector, rtol=1e-6)
    assert ours.labels == wanted.labels
    assert max(ours.lower, wanted.lower) <= min(ours.upper, wanted.upper)


@pytest.mark.parametrize("dim", [1, 2, 60])
def test_packed_from_a_function(client, dim):
    remote, local = distributed.from_function(hilbert(), 3, dim), tp.SymmetricTensor.from_function(hilbert(), 3, dim)
    assert_same(remote, local)
    assert_same(remote, local, method="noda")
    assert tp.bounds(remote, np.ones(dim)) == pytest.approx(tp.bounds(local, np.ones(dim)))
    if dim == 60:
        assert (
            len({worker for holders in client.who_has(remote._storage.shards.futures).values() for worker in holders})
            == 2
        )


@pytest.mark.parametrize("seed", range(14))
def test_dense_and_sparse_arrays_reducible_or_not(seed):
    array = random_case(seed, decades=2)[1]
    assert_same(da.from_array(array, chunks=2), array)
    indices, values = da.from_array(np.argwhere(array), chunks=(5, 1)), da.from_array(array[array > 0], chunks=7)
    assert_same(distributed.sparse_tensor(indices, values, len(array)), as_sparse(array))


@pytest.mark.parametrize("shape", [(1001, 1001), (131, 131, 131)])
def test_large_dense_slabs_with_odd_numbers_of_rows(tmp_path, rng, shape):
    np.save(tmp_path / "a.npy", array := rng.random(shape, np.float32))
    assert_same(distributed.read(tmp_path / "a.npy"), array)
    assert_same(da.from_array(array, chunks=(37, *shape[1:])), array)


@pytest.mark.parametrize("hold", [lambda array: array, lambda array: da.from_array(array, chunks=1)])
def test_masks_mean_what_they_do_locally(hold):
    edges, numbers = np.ma.masked_equal([[0, 1, 2], [2, 3, 999_999]], 999_999), np.ma.masked_equal([[1, 0], [1, 1]], 0)
    assert_same(distributed.hypergraph(hold(edges)), tp.Hypergraph([[0, 1, 2], [2, 3]]))
    for call in (
        lambda: distributed.dense_tensor(hold(numbers)),
        lambda: distributed.sparse_tensor(hold(numbers), np.ones(2), 2),
        lambda: distributed.sparse_tensor(numbers.data, hold(numbers[0]), 2),
        lambda: distributed.hypergraph(edges, hold(numbers[0])),
    ):
        with pytest.raises(tp.InvalidInputError, match="masked entries"):
            call()


def test_the_bounds_allow_for_the_deepest_shard():
    """The first shard has a long sum that loses all but its first term, and the second has only short ones."""
    values = np.r_[1, np.full(2047, 0.999 * 2.0**-53), np.full(2048, 0.5)]
    indices = np.r_[np.c_[[0] * 2048, 1:2049, 1:2049], np.c_[1:2049, 1:2049, 1:2049]]
    remote = distributed.sparse_tensor(da.from_array(indices, chunks=(2048, 3)), values, 2049)
    assert sum(map(Fraction, values[:2048])) <= Fraction(tp.bounds(remote, np.ones(2049))[1])


def test_a_disconnected_hypergraph(rng):
    edges = 3 * np.r_[random_triples(500, 60), loose_tail(0, 60, 200), [[900, 901, 902], [903, 904, 904]]]
    weights = rng.random(len(edges))
    remote = distributed.hypergraph(da.from_array(edges, chunks=(150, 3)), da.from_array(weights), ["alone"])
    local = tp.Hypergraph(edges, weights, ["alone"])
    assert_same(remote, local)
    assert_same(remote.signless_laplacian(), local.signless_laplacian())
    with pytest.warns(UserWarning, match="4 components"):
        tp.h_eigenvector_centrality(remote)
    scores = [tp.h_eigenvector_centrality(H, per_component=True) for H in (remote, local)]
    assert scores[0] == pytest.approx(scores[1], rel=1e-6)


def test_one_file_is_split_among_the_workers(tmp_path, rng):
    array, edges = rng.random((5, 5, 5)), random_triples(40, 12)
    mixed = tp.Hypergraph(["abc", "cd", "de", "efga"], [1, 2, 3, 4])
    symmetric = tp.SparseTensor(edges, rng.random(40), 12, symmetric=True)
    for local in (array, np.asfortranarray(array), tp.gallery.problem6(4, 9), as_sparse(array), symmetric, mixed):
        tp.write(tmp_path / "a.tperron", local)
        assert_same(remote := distributed.read(tmp_path / "a.tperron"), local)
        assert len(remote._storage.shards.futures) == 2
    np.save(tmp_path / "a.npy", array.astype(np.float32))
    assert_same(distributed.read(tmp_path / "a.npy"), array.astype(np.float32))
    np.save(tmp_path / "edges.npy", edges)
    assert_same(distributed.read(tmp_path / "edges.npy", "edges"), tp.Hypergraph(edges))


def test_partitioned_files(tmp_path):
    for at, (edges, entries) in enumerate(
        [("a,b\nb,c", "1 2 1 2\n2 1 2 1"), ("c,d,e", "2 1 3 3"), ("x,y\nb,a", "3 1 2 4")]
    ):
        (tmp_path / f"part{at}.csv").write_text(edges)
        (tmp_path / f"part{at}.tns").write_text(entries)
    assert_same(distributed.read(tmp_path / "part*.csv"), tp.Hypergraph(["ab", "bc", "cde", "xy", "ba"]))
    local = tp.SparseTensor([[0, 1, 0], [1, 0, 1], [1, 0, 2], [2, 0, 1]], [2, 1, 3, 4], 3)
    assert_same(distributed.read(sorted(tmp_path.glob("*.tns")), dim=3), local)
    (tmp_path / "titled.csv").write_text("My edges\n1,2\n2,3")
    with pytest.warns(UserWarning, match="title or header"):
        distributed.read(tmp_path / "titled.csv")
    (tmp_path / "part3.tns").write_text("0 1 0 1")
    with pytest.raises(tp.InvalidInputError, match="index 0"):
        distributed.read(tmp_path / "*.tns", dim=3)


def test_a_bad_entry_gets_the_local_error(tmp_path):
    array, indices, values = np.ones((6, 6, 6)), np.ones((9, 2), int), np.ones(9)
    array[4, 1, 2], values[7] = np.nan, -1
    np.save(tmp_path / "a.npy", array)

    def f(i, j):
        return 25.0 - i

    lazy = da.from_array(indices, chunks=3), da.from_array(values, chunks=2)
    for remote, local in [
        (lambda: tp.spectral_radius(da.from_array(array, chunks=2)), lambda: tp.spectral_radius(array)),
        (lambda: distributed.from_function(f, 2, 30), lambda: tp.SymmetricTensor.from_function(f, 2, 30)),
        (lambda: distributed.sparse_tensor(*lazy, 2), lambda: tp.SparseTensor(indices, values, 2)),
        (lambda: distributed.hypergraph(*lazy), lambda: tp.Hypergraph(map(set, indices.tolist()), values)),
        (lambda: distributed.read(tmp_path / "a.npy"), lambda: tp.read(tmp_path / "a.npy")),
    ]:
        with pytest.raises(tp.InvalidInputError) as theirs:
            local()
        with pytest.raises(tp.InvalidInputError) as ours:
            remote()
        assert str(ours.value) == str(theirs.value)


def test_the_command_on_a_scheduler_and_on_its_own_workers(client, command, tmp_path):
    tp.write(tmp_path / "a.tperron", tp.gallery.problem6(3, 100))
    for flags in (["--scheduler", client.scheduler.address], ["--workers", 2]):
        status, found, _ = command(tmp_path / "a.tperron", "--json", *flags)
        assert (status, found["value"]) == (0, pytest.approx(251917.667872, rel=1e-10))
    status, _, err = command(tmp_path / "missing.npy", "--scheduler", client.scheduler.address)
    assert (status, "No such file" in err) == (2, True)


@pytest.mark.parametrize("kind", ["packed", "hypergraph"])
def test_a_worker_killed_in_mid_solve_changes_nothing(client, killed, kind):
    if kind == "packed":
        remote = distributed.from_function(hilbert(), 3, 80, client=client)
    else:
        remote = distributed.hypergraph(da.from_array(random_triples(3000, 200), chunks=(500, 3)), client=client)
    wanted = tp.spectral_radius(remote)

    def kill(result):
        if result.iterations == 3:
            killed.append(client.run(os.getpid)[next(iter(remote._storage.shards._plan))])
            os.kill(killed[0], signal.SIGKILL)

    assert tp.spectral_radius(remote, callback=kill).history == wanted.history
    assert killed[0] not in client.run(os.getpid).values()


@pytest.mark.parametrize("leaves_by", ["death", "retirement"])
def test_shards_recover_and_spread_after_a_worker_leaves(leaves_by):
    # A wait on the worker that has gone would outlast the suite.
    with dask.config.set({"distributed.comm.timeouts.connect": "1h"}), connect(None, 2, 2) as own:
        remote = distributed.from_function(hilbert(), 3, 30, client=own)
        wanted, plan = tp.spectral_radius(remote), remote._storage.shards._plan
        if leaves_by == "death":
            os.kill(own.run(os.getpid)[next(iter(plan))], signal.SIGKILL)
        else:
            own.retire_workers([next(iter(plan))], close_workers=False)
        assert remote.contract(np.ones(30)).all()
        assert tp.spectral_radius(remote).history == wanted.history
        if leaves_by == "death":  # its nanny starts another
            own.wait_for_workers(2)
            assert tp.spectral_radius(remote).history == wanted.history
            assert len(remote._storage.shards._plan) == 2


def test_an_adaptive_cluster_with_no_workers_yet():
    from distributed import Client, LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=0, threads_per_worker=1, **where) as local, Client(local, set_as_default=False) as own:
        local.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        assert_same(
            distributed.from_function(hilbert(), 3, 9, client=own), tp.SymmetricTensor.from_function(hilbert(), 3, 9)
        )

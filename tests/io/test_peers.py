"""Random hypergraphs and graphs, written by other packages' own writers and read back."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

import tensorperron as tp
from tests.io.messages import attempt, reaches

pd, pl, nx, xgi = map(pytest.importorskip, ("pandas", "polars", "networkx", "xgi"))
hgx, hnx, pydata = map(pytest.importorskip, ("hypergraphx", "hypernetx", "sparse"))
pytest.importorskip("pyarrow")
pytest.importorskip("openpyxl")

SEEDS = range(8)


def labels_for(seed, count):
    return [f"n{at}" for at in range(count)] if seed % 2 else list(range(count))


def random_edges(seed):
    rng = np.random.default_rng(seed)
    labels = labels_for(seed, rng.integers(6, 14))
    sizes = rng.integers(2, 5, rng.integers(5, 16)) if seed % 4 < 2 else [3] * 9
    edges = {frozenset(rng.choice(len(labels), size, replace=False).tolist()): None for size in sizes}
    return [[labels[at] for at in sorted(edge)] for edge in edges]


def random_graph(seed, weighted):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(int(rng.integers(6, 12)), 13, seed)
    for _, _, data in graph.edges(data=True) if weighted else ():
        data["weight"] = int(rng.integers(1, 6)) if seed % 4 < 2 else float(rng.uniform(0.1, 3))
    return nx.relabel_nodes(graph, dict(enumerate(labels_for(seed, len(graph)))))


def pairs(edges, names=("node", "edge")):
    return pd.DataFrame([(node, f"e{at}") for at, edge in enumerate(edges) for node in edge], columns=names)


def incidence(edges):
    return pd.crosstab(*pairs(edges).to_dict("series").values())


def hypergraphx_json(edges, path):
    from hypergraphx.readwrite import save_hypergraph

    save_hypergraph(hgx.Hypergraph(list(map(tuple, edges))), str(path))


# name: a writer of (edges or graph, path)
HYPERGRAPH_WRITERS = {
    "rows.csv": lambda edges, path: pd.DataFrame(edges).to_csv(path),
    "rows-no-index.csv": lambda edges, path: pd.DataFrame(edges).to_csv(path, index=False),
    "rows-no-header.csv": lambda edges, path: pd.DataFrame(edges).to_csv(path, header=False),
    "rows.tsv": lambda edges, path: pd.DataFrame(edges).to_csv(path, sep="\t"),
    "rows.xlsx": lambda edges, path: pd.DataFrame(edges).to_excel(path),
    "rows.json": lambda edges, path: pd.DataFrame(edges).to_json(path),
    "lists.csv": lambda edges, path: pd.DataFrame({"members": edges}).to_csv(path),
    "lists.parquet": lambda edges, path: pl.DataFrame({"members": edges}).write_parquet(path),
    "lists.jsonl": lambda edges, path: pl.DataFrame({"members": edges}).write_ndjson(path),
    "lists.json": lambda edges, path: path.write_text(json.dumps(edges)),
    "pairs.csv": lambda edges, path: pairs(edges).to_csv(path),
    "pairs-unfamiliar.csv": lambda edges, path: pairs(edges, ("author", "paper")).to_csv(path, index=False),
    "pairs.feather": lambda edges, path: pairs(edges).to_feather(path),
    "pairs.json": lambda edges, path: pairs(edges).to_json(path, orient="records"),
    "crosstab.csv": lambda edges, path: incidence(edges).to_csv(path),
    "crosstab-transposed.csv": lambda edges, path: incidence(edges).T.rename_axis(None).to_csv(path),
    "crosstab.parquet": lambda edges, path: incidence(edges).to_parquet(path),
    "crosstab.xlsx": lambda edges, path: incidence(edges).to_excel(path),
    "xgi-edges.txt": lambda edges, path: xgi.write_edgelist(xgi.Hypergraph(edges), str(path)),
    "xgi-incidence.txt": lambda edges, path: xgi.write_incidence_matrix(xgi.Hypergraph(edges), str(path)),
    "xgi-pairs.csv": lambda edges, path: xgi.to_bipartite_pandas_dataframe(xgi.Hypergraph(edges)).to_csv(path),
    "hypernetx.csv": lambda edges, path: hnx.Hypergraph(edges).dataframe.to_csv(path),
    "hypernetx-incidence.csv": lambda edges, path: hnx.Hypergraph(edges).incidence_dataframe().to_csv(path),
    "hypergraphx.json": hypergraphx_json,
    "incidence.mtx": lambda edges, path: scipy.io.mmwrite(path, scipy.sparse.coo_array(incidence(edges).values)),
    "incidence.npz": lambda edges, path: scipy.sparse.save_npz(path, scipy.sparse.csr_array(incidence(edges).values)),
    "incidence.npy": lambda edges, path: np.save(path, incidence(edges).values),
    "incidence.mat": lambda edges, path: scipy.io.savemat(path, {"B": incidence(edges).values}),
}
GRAPH_WRITERS = {
    "a.edgelist": nx.write_edgelist,
    "a.csv": lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    "weighted.txt": nx.write_weighted_edgelist,
    "links.json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    "edges.csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "edges-polars.csv": lambda graph, path: pl.from_pandas(nx.to_pandas_edgelist(graph)).write_csv(path),
    "edges.parquet": lambda graph, path: nx.to_pandas_edgelist(graph).to_parquet(path),
    "adjacency.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "adjacency-no-index.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False),
    "adjacency.json": lambda graph, path: nx.to_pandas_adjacency(graph).to_json(path),
    "adjacency.xlsx": lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path),
    "adjacency.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "dense.npz": lambda graph, path: np.savez(path, A=nx.to_numpy_array(graph), order=np.arange(len(graph))),
    "csr.npz": lambda graph, path: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(graph)),
    "coo.npz": lambda graph, path: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(graph, format="coo")),
    "dia.npz": lambda graph, path: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(graph, format="dia")),
}


@pytest.mark.parametrize("name", HYPERGRAPH_WRITERS)
def test_hypergraphs(tmp_path, name):
    for seed in SEEDS:
        HYPERGRAPH_WRITERS[name](edges := random_edges(seed), path := tmp_path / name)
        if name.startswith("incidence") and len(set(incidence(edges).shape)) == 1:
            continue  # in a file of arrays, a square one is a matrix
        assert reaches(path, tp.spectral_radius(tp.Hypergraph(map(set, edges))).value), (seed, attempt(path))


@pytest.mark.parametrize("name", GRAPH_WRITERS)
@pytest.mark.parametrize("weighted", [False, True])
def test_graphs(tmp_path, name, weighted):
    for seed in SEEDS:
        GRAPH_WRITERS[name](graph := random_graph(seed, weighted), path := tmp_path / name)
        assert reaches(path, np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1]), (seed, attempt(path))


def test_adjacency_lists(tmp_path):
    nx.write_adjlist(graph := random_graph(1, False), tmp_path / "a")
    assert attempt(tmp_path / "a") == (pytest.approx(np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1]), [])


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (nx.write_gml, "GML"),
        (nx.write_graphml, "GraphML"),
        (nx.write_gexf, "GEXF"),
        (nx.write_pajek, "Pajek"),
        (nx.write_graph6, "graph6"),
        (nx.write_multiline_adjlist, "multiline"),
        (lambda graph, path: nx.to_pandas_edgelist(graph).to_html(path), "HTML"),
        (lambda graph, path: nx.to_pandas_edgelist(graph).to_pickle(path), "pickle"),
    ],
)
def test_markup_is_refused_by_name(tmp_path, write, name):
    write(random_graph(1, True), str(tmp_path / "a"))
    radius, (message,) = attempt(tmp_path / "a")
    assert (radius, name in message) == (None, True)


@pytest.mark.parametrize("kind", ["COO", "GCXS"])
def test_pydata_sparse_files(tmp_path, rng, kind):
    array = rng.random((4, 4, 4)) * (rng.random((4, 4, 4)) < 0.5)
    pydata.save_npz(tmp_path / "a.npz", pydata.COO(array) if kind == "COO" else pydata.GCXS(array, compressed_axes=[1]))
    assert_array_equal(tp.read(tmp_path / "a.npz").to_dense(), array)

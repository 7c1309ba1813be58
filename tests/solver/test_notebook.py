"""Progress and scores in a real Jupyter kernel, which talks over local pipes."""

import sys

import pytest

jupyter_client = pytest.importorskip("jupyter_client")
pytest.importorskip("ipykernel")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix sockets")


@pytest.fixture(scope="module")
def run_cell(tmp_path_factory):
    manager = jupyter_client.KernelManager(transport="ipc", ip=str(tmp_path_factory.mktemp("kernel") / "k"))
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(60)

    def run(code):
        shown = []
        reply = client.execute_interactive(
            code, output_hook=lambda message: shown.append(message["content"]), timeout=60
        )
        assert reply["content"]["status"] == "ok"
        return str([content for content in shown if "code" not in content])

    run("import sys, tensorperron as tp")
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_progress_with_tqdm_and_without(run_cell):
    pytest.importorskip("tqdm")
    solve = "r = tp.spectral_radius([[1, 2], [4, 3]], progress=True)"
    assert "100%|" in run_cell("sys.modules['ipywidgets'] = None\n" + solve)
    assert "####] 100%" in run_cell("sys.modules['tqdm'] = None\n" + solve)


def test_scores_are_shown_as_a_table(run_cell):
    assert "<caption>Scores of 3 nodes" in run_cell("tp.h_eigenvector_centrality([[1, 2], [2, 3]])")

"""The limits that a batch system, a container or another library puts on a process."""

import math
import os
import sys

import pytest

import tensorperron as tp
from tensorperron._base import control_groups
from tensorperron._base.checks import thread_count
from tests.helpers import run_python

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@linux
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("root", ["/", "/slurm"])
def test_the_tightest_control_group_counts(tmp_path, version, root):
    top = tmp_path / "a mount"
    job = top / ("slurm/job" if root == "/" else "job")
    (job / "step").mkdir(parents=True)
    mount = "cgroup2 cgroup2 rw" if version == 2 else "cgroup cgroup rw,memory,cpu"
    escaped = str(top).replace(" ", r"\040")
    (tmp_path / "mountinfo").write_text(f"1 2 0:3 {root} {escaped} rw shared:4 - {mount}\n")
    (tmp_path / "cgroup").write_text(("0::" if version == 2 else "4:memory,cpu:") + "/slurm/job/step\n")
    assert control_groups.memory_limit(tmp_path) == control_groups.cpu_quota(tmp_path) == math.inf
    files = {"memory.max": ("max", "5000"), "cpu.max": ("max 100", "250 100")}
    if version == 1:
        files = {"memory.limit_in_bytes": ("9000", "5000"), "cpu.cfs_quota_us": ("-1", "250")}
        files["cpu.cfs_period_us"] = "100", "100"
    for name, (own, above) in files.items():
        (job / "step" / name).write_text(own)
        (job / name).write_text(above)
    assert (control_groups.memory_limit(tmp_path), control_groups.cpu_quota(tmp_path)) == (5000, 3)


@linux
@pytest.mark.parametrize(("name", "text"), [("a.tns", "1 1 1 1.0\n2 2 20000000 1.0\n"), ("a.hgr", "1 20000000\n1 2\n")])
def test_a_limit_on_address_space_is_named(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2_048_000_000,) * 2)
from tensorperron.cli import main
sys.exit(main(sys.argv[1:]))
"""
    flags = ["--dim", 20_000_000] * name.endswith("tns")
    done = run_python(script, tmp_path / name, *flags, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    assert (done.returncode, "ulimit -v" in done.stderr) == (2, True)


def test_other_libraries_limits_on_threads(monkeypatch):
    threadpoolctl = pytest.importorskip("threadpoolctl")
    for name in ("TENSORPERRON_THREADS", "OMP_NUM_THREADS"):  # a local Dask cluster leaves the second set
        monkeypatch.delenv(name, raising=False)
    before = thread_count(None)
    with threadpoolctl.threadpool_limits(1):
        assert (thread_count(None), thread_count(3)) == (1, 3)
    for setting, wanted in (("1", 1), ("1,4", 1), ("999", before), ("0", before), ("many", before)):
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert thread_count(None) == wanted


@linux
def test_a_checkpoint_harms_no_other_file(tmp_path):
    victim, path = tmp_path / "victim", tmp_path / "a.npz"
    victim.write_text("precious")
    (tmp_path / ".a.npz.checkpoint.partial").symlink_to(victim)
    tp.spectral_radius([[1, 2], [4, 3]], checkpoint=path)
    assert victim.read_text() == "precious"
    path.chmod(0o444)
    saved = path.read_bytes()
    with pytest.raises(PermissionError, match="read-only"):
        tp.spectral_radius([[1, 5], [4, 3]], checkpoint=path)
    assert path.read_bytes() == saved


def test_a_long_name_in_chinese(tmp_path):
    tp.spectral_radius([[1, 2], [4, 3]], checkpoint=tmp_path / ("谱" * 83 + ".npz"))
    assert os.listdir(tmp_path) == ["谱" * 83 + ".npz"]

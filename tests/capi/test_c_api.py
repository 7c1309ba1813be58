"""C and Cython programs, compiled against the installed package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import run_python

TOP = Path(__file__).parents[2]
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"
)


def flags(*which):
    return subprocess.check_output([sys.executable, "-m", "tensorperron", *which], text=True).split()


def build(source, folder):
    command = [
        "cc",
        "-std=c99",
        *STRICT,
        source,
        *flags("--cflags", "--ldflags"),
        "-pthread",
        "-lm",
        "-o",
        folder / "a",
    ]
    subprocess.run(command, check=True)
    return folder / "a"


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build(TOP / "tests" / "capi" / "api.c", tmp_path_factory.mktemp("c"))


@pytest.mark.parametrize("part", ["answers", "rounding", "errors", "threads", "without_gil", "leaks"])
def test_the_api(program, part):
    done = subprocess.run(
        [program, part], env=os.environ | {"PYTHONMALLOC": "malloc"}, capture_output=True, timeout=300
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_python_without_the_package_is_an_error_not_an_abort(program, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    settings = os.environ | {"TENSORPERRON_PYTHON": str(tmp_path / "bin" / "python"), "PYTHONPATH": ""}
    done = subprocess.run([program, "answers"], env=settings, capture_output=True, text=True)
    assert (done.returncode, "did not load" in done.stdout) == (2, True)


@pytest.mark.parametrize("compiler", [["cc", "-xc", "-std=c99"], ["c++", "-xc++", "-std=c++11"]])
def test_the_header_compiles_without_warnings(compiler):
    if not shutil.which(compiler[0]):
        pytest.skip(f"needs {compiler[0]}")
    command = [*compiler, *STRICT, *flags("--cflags"), "-c", "-", "-o", os.devnull]
    assert subprocess.run(command, input=b"#include <tensorperron.h>\n").returncode == 0


def test_the_c_example(tmp_path):
    lines = subprocess.check_output([build(TOP / "examples" / "c" / "solve.c", tmp_path)], text=True).splitlines()
    assert [line.split()[:2] for line in lines] == [[name, "2.000000000"] for name in ("solve:", "steps:", "callback:")]


def test_the_cython_example(tmp_path):
    pytest.importorskip("Cython")
    folder = shutil.copytree(TOP / "examples" / "cython", tmp_path / "example")
    subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=folder, check=True)
    script = "from numpy import r_; import power_loop; print(*power_loop.packed_bounds(r_[2., 1, 2], 2, r_[1., 9], 99))"
    lower, upper = map(float, run_python(script, cwd=folder).stdout.split())
    assert 3 - 1e-12 < lower < 3 < upper < 3 + 1e-12

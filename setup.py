"""Build the compiled core. TENSORPERRON_CHECKED=1 turns Cython's bounds checks on."""

import os
import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

HEADERS = "src/tensorperron/include"

checked = os.environ.get("TENSORPERRON_CHECKED") == "1"
# Without traps the compiler may vectorise comparisons; no result changes.
flags = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno"]

core = Extension(
    "tensorperron._core",
    ["ext/_core.pyx", *sorted(glob("ext/simd/*.c"))],
    include_dirs=["ext", HEADERS],
    depends=glob("ext/*.pxi") + glob("ext/*.h") + glob("ext/simd/*.h") + glob(f"{HEADERS}/*"),
    extra_compile_args=flags,
)

setup(
    ext_modules=cythonize(
        [core],
        include_path=[HEADERS],
        build_dir="build/checked" if checked else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": checked,
            "initializedcheck": checked,
            "wraparound": False,
            "cdivision": True,
        },
    )
)

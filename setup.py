"""Build the compiled core. TENSORPERRON_CHECKED=1 turns Cython's bounds checks on."""

import os
import sys
from glob import glob

from Cython.Distutils import Extension, build_ext
from setuptools import setup

HEADERS = "src/tensorperron/include"

checked = os.environ.get("TENSORPERRON_CHECKED") == "1"
# Without traps the compiler may vectorise comparisons; no result changes.
flags = ["-O1", "-g"] if checked else ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno"]

core = Extension(
    "tensorperron._core",
    ["ext/_core.pyx", *sorted(glob("ext/simd/*.c"))],
    include_dirs=["ext", HEADERS],
    depends=[*glob("ext/*.pxi"), *glob("ext/**/*.h", recursive=True), *glob(f"{HEADERS}/*")],
    extra_compile_args=["/O2"] if sys.platform == "win32" else flags,
    cython_c_in_temp=True,
    cython_include_dirs=[HEADERS],
    cython_directives={
        "language_level": 3,
        "boundscheck": checked,
        "initializedcheck": checked,
        "wraparound": False,
        "cdivision": True,
    },
)

setup(ext_modules=[core], cmdclass={"build_ext": build_ext})

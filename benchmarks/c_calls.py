"""The C API's start-up cost, and how solves from several threads scale: python -m benchmarks.c_calls"""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

from tensorperron._capi.build_flags import compiler_flags, linker_flags

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(__file__).with_suffix(".c"), Path(folder, "c_calls")
        subprocess.run(["cc", "-O2", source, *compiler_flags(), *linker_flags(), "-pthread", "-o", program], check=True)
        subprocess.run([program], check=True)

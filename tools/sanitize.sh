#!/usr/bin/env bash
# The kernel and C API tests under AddressSanitizer and UBSan, with Cython's bounds checks on. Needs GCC.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$top"/{ext,src,tests,examples,setup.py,pyproject.toml,README.md,LICENSE} "$work"
cd "$work"
find src -name '*.so' -delete

sanitizers="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"
python3 -m venv env
TENSORPERRON_CHECKED=1 CC=gcc CFLAGS=$sanitizers LDFLAGS=$sanitizers env/bin/pip install --quiet . pytest Cython setuptools

# CPython never frees some of its own memory, so leaks are left to the test that counts them.
# The sanitizer's own allocator can deadlock in a child that is forked while another thread allocates.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 \
    PYTHONMALLOC=malloc env/bin/python -m pytest --capture=sys -k "not forked" \
    tests/test_{kernels,helper_kernels,c_api,blowup,properties,hard_cases,reducible,concurrency}.py "$@"

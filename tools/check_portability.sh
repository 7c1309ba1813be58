#!/usr/bin/env bash
# Other compilers and CPUs, from an x86-64 Debian with tensorperron installed in the current Python:
#   apt-get install clang gcc-aarch64-linux-gnu qemu-user
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
flags=(-O3 -std=c99 -Wall -Wextra -Werror -I"$top/ext/simd" "$top"/ext/simd/*.c "$top/tests/capi/loops.c" -lm)

clang "${flags[@]}" -o clang-loops
./clang-loops
aarch64-linux-gnu-gcc -static "${flags[@]}" -o arm-loops
qemu-aarch64 ./arm-loops

echo "every module, by clang and for aarch64"
cp -r "$top"/{ext,src,setup.py,pyproject.toml,README.md,LICENSE} .
python setup.py --version > /dev/null  # which turns the Cython into C
headers=(-Iext -Isrc/tensorperron/include -I"$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')")
find build/cython -name '*.c' | while read -r source; do
    clang -O1 -c "${headers[@]}" "$source"
    aarch64-linux-gnu-gcc -O1 -c "${headers[@]}" "$source"
done

echo "the installed package, on a CPU with no AVX"
qemu-x86_64 -cpu Nehalem "$(python -c 'import sys; print(sys.executable)')" -c "
import tensorperron as tp
assert tp.instruction_set() == 'portable'
assert abs(tp.spectral_radius(tp.gallery.problem6(3, 100)).value / 251917.667872 - 1) < 1e-10
print('ok')"

#!/usr/bin/env bash
# Other compilers and CPUs, from an x86-64 Debian with tensorperron installed in the current Python:
#   apt-get install clang gcc-aarch64-linux-gnu qemu-user
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
flags=(-O3 -std=c99 -Wall -Wextra -Werror -I"$top/ext/simd" "$top"/ext/simd/*.c "$top/tests/c/loops.c" -lm)

clang "${flags[@]}" -o clang-loops && ./clang-loops
aarch64-linux-gnu-gcc -static "${flags[@]}" -o arm-loops && qemu-aarch64 ./arm-loops

echo "the whole module, by clang and for aarch64"
headers=(-I"$top/ext" -I"$top/src/tensorperron/include" -I"$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')")
python -m cython -3 -X boundscheck=False,wraparound=False --module-name tensorperron._core -I"$top/src/tensorperron/include" "$top/ext/_core.pyx" -o core.c
clang -O1 -c "${headers[@]}" core.c
aarch64-linux-gnu-gcc -O1 -c "${headers[@]}" core.c

echo "the installed package, on a CPU with no AVX"
qemu-x86_64 -cpu Nehalem "$(python -c 'import sys; print(sys.executable)')" -c "
import tensorperron as tp
assert tp.instruction_set() == 'portable'
assert abs(tp.spectral_radius(tp.gallery.problem6(3, 100)).value / 251917.667872 - 1) < 1e-10
print('ok')"

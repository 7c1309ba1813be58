#!/usr/bin/env bash
# Install outside the checkout and run there. Needs the `build` package.
#
#   tools/check_install.sh wheel|sdist|git   the main job and the C examples; the wheel is built from the sdist
#   tools/check_install.sh oldest            all tests, on the oldest NumPy and SciPy that are declared
#   tools/check_install.sh python PYTHON     all tests, on another interpreter
#   tools/check_install.sh audit             repair the wheel to manylinux (pip install auditwheel patchelf)
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mode=$1 python=${2:-python} tests=(tests/capi -k example) pins=()
case $mode in
    wheel | audit) python -m build --outdir dist "$top" > build.log 2>&1 || { cat build.log; exit 1; } ;;
    git) ;;
    *) python -m build --sdist --outdir dist "$top" > build.log 2>&1 || { cat build.log; exit 1; } ;;
esac
case $mode in
    wheel) source=$(echo dist/*.whl) ;;
    audit)
        auditwheel repair dist/*.whl
        source=$(echo wheelhouse/*.whl)
        ;;
    git) source="git+file://$top" ;;
    sdist) source=$(echo dist/*.tar.gz) ;;
    python) source=$(echo dist/*.tar.gz) tests=() ;;
    oldest)
        source=$(echo dist/*.tar.gz) tests=()
        read -ra pins <<< "$(sed -n 's/^dependencies = //p' "$top/pyproject.toml" | tr -d '[]",' | sed 's/>=/==/g')"
        ;;
    *) echo "unknown mode $mode" >&2; exit 2 ;;
esac

"$python" -m venv env
env/bin/pip install --quiet "$source" "${pins[@]}" pytest pytest-xdist hypothesis mpmath Cython setuptools cmake
cp -r "$top/tests" "$top/examples" "$top/docs" "$top/README.md" "$top/LICENSE" "$top/pyproject.toml" .
env/bin/tensorperron examples/problem3.tns | grep "= 41.00485410"
env/bin/python -W error -c "
import tensorperron as tp
assert tp.instruction_set() != 'numpy'
assert abs(tp.spectral_radius(tp.gallery.problem6(3, 100)).value / 251917.667872 - 1) < 1e-10"
TENSORPERRON_DATA=${TENSORPERRON_DATA:-$top/../shared/data} env/bin/python -m pytest -q -n 2 "${tests[@]}"

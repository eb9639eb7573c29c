#!/usr/bin/env bash
# Test with the lowest Python and the lowest version of each dependency that pyproject.toml allows.
# The environment is made anew in .tools/lowest. Arguments go to pytest.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
unset PYTHONDONTWRITEBYTECODE
source scripts/environment.sh
find_uv

lowest="$root/.tools/lowest"
version=$(sed -n 's/^requires-python = ">=\(.*\)"$/\1/p' pyproject.toml)
"$uv" venv --quiet --clear --python "$version" "$lowest"
# A release with no wheel for this Python is one that users would not have.
"$uv" pip install --python "$lowest" --resolution lowest-direct --only-binary :all: \
  --group test --requirements pyproject.toml
"$uv" pip install --quiet --python "$lowest" --no-deps --editable .

# Another version of Numba would overwrite the kernels that .venv has compiled.
export NUMBA_CACHE_DIR="$lowest/kernels"
export PATH="$lowest/bin:$PATH"
# Compile the kernels now, so that no browser test has to wait for them.
kriging-explorer krige rain --grid 2x2 --average >/dev/null
# The wheel's test installs the locked versions, so it says nothing of these.
exec pytest -p no:cacheprovider --ignore tests/test_wheel.py "$@"

# Sourced by ./run and ./check, with $root set. `prepare [GROUP]` brings .venv up to date.

venv="$root/.venv"

find_uv() {
  uv=$(command -v uv) && return
  uv="$root/.tools/bin/uv"
  [ -x "$uv" ] && return
  python=$(command -v python3 || command -v python) || {
    echo "Error: Python 3.11 or later is needed; install it and try again." >&2
    exit 2
  }
  # Debian ships venv and pip apart from Python, so either may be all there is.
  if "$python" -m venv "$root/.tools" >/dev/null 2>&1; then
    "$root/.tools/bin/python" -m pip install --quiet --disable-pip-version-check uv >&2
  elif ! "$python" -m pip install --quiet --upgrade --target "$root/.tools" uv >&2; then
    echo "Error: this Python has neither venv nor pip; install python3-venv, or uv." >&2
    exit 2
  fi
}

prepare() {
  local stamp="$venv/.ready-${1:-run}" wanted
  wanted="$root $(cat "$root/pyproject.toml" "$root/requirements.lock" | cksum)"
  [ -x "$venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && return
  echo "Setting up in .venv; this happens once and takes about a minute." >&2
  find_uv
  # An environment that has moved still points at its old place.
  if [ ! -x "$venv/bin/python" ] || ! grep -qsF "$venv" "$venv/bin/activate"; then
    "$uv" venv --quiet --clear --python '>=3.11' "$venv" >&2
  fi
  # Compiling all the bytecode spares a first map some seconds, but would cost the checks more.
  local extra=--compile-bytecode
  [ -z "${1:-}" ] || extra="--group=$1"
  (cd "$root" && "$uv" pip install --quiet --python "$venv" "$extra" \
    --constraint requirements.lock --editable .) >&2
  # Compile the kernels now, so that the first map does not wait for them.
  "$venv/bin/kriging-explorer" variogram stations --method frk >/dev/null 2>&1 &
  "$venv/bin/kriging-explorer" krige rain --grid 2x2 --average >/dev/null 2>&1 || true
  wait || true
  echo "$wanted" >"$stamp"
}

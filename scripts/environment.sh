# Functions that set up .venv and the browser. ./run and ./check source this, with $root set.

venv="$root/.venv"

# Sets $uv, after installing uv in .tools if there is none.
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

# `prepare [GROUP]` brings .venv up to date, with that dependency group of pyproject.toml.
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

# Does nothing unless there is no Chromium, and we are root on a system with apt.
install_debian_chromium() {
  local names=("${CHROMIUM:-chromium}" chromium-headless-shell chromium-browser google-chrome)
  if command -v "${names[@]}" >/dev/null; then return; fi
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then return; fi
  echo "Installing Chromium for the browser tests." >&2
  apt-get update -qq || true
  # Older releases of Debian have only the whole browser.
  export DEBIAN_FRONTEND=noninteractive
  apt-get install -y -qq chromium-headless-shell >/dev/null ||
    apt-get install -y -qq chromium >/dev/null
}

browser_starts() {
  "$venv/bin/python" -c 'from tests.browser.driver import chromium
with chromium(): pass' 2>/dev/null
}

# Falls back on Playwright's own Chromium, and exits if that does not work either.
require_browser() {
  browser_starts && return
  "$venv/bin/playwright" install chromium && browser_starts && return
  echo "Error: no working Chromium; install one, and set CHROMIUM if it is not on PATH." >&2
  exit 1
}

#!/usr/bin/env bash
# Install this checkout into .venv, unless that is up to date. run.sh, test.sh and the Dockerfile
# all call this. PRONLEARN_VENV names a ready environment to use instead.
#
# Usage: recipe/install.sh [EXTRA]     such as: quick, test or lint
set -euo pipefail

root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
extra=${1:-}
venv=$root/.venv

fail() {
  echo "install.sh: $1" >&2
  exit 2
}

if [[ -n ${PRONLEARN_VENV:-} ]]; then
  [[ -x $PRONLEARN_VENV/bin/pronlearn ]] ||
    fail "PRONLEARN_VENV=$PRONLEARN_VENV has no bin/pronlearn. Install it there, or unset it."
  exit 0
fi

cd "$root"
stamp=$venv/.installed-${extra:-base}
# An environment holds absolute paths, so a moved checkout needs installing again.
wanted="$root $(cksum <pyproject.toml)"
# `pip install .` leaves a copy, which would not see changes to conf/ or the code.
copies=("$venv"/lib/python*/site-packages/pronlearn/__init__.py)
if [[ -x $venv/bin/python && -f $stamp && $(<"$stamp") == "$wanted" && ! -e ${copies[0]} ]]; then
  exit 0
fi

echo "Installing pronlearn into $venv" >&2
target=.${extra:+[$extra]}
if uv --version >/dev/null 2>&1; then
  [[ -x $venv/bin/python ]] || uv venv --quiet --allow-existing "$venv"
  uv pip install --quiet --python "$venv/bin/python" --editable "$target"
else
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    fail "this needs python3 at 3.10 or later, or uv."
  "$venv/bin/python" -m pip --version >/dev/null 2>&1 || python3 -m venv "$venv" ||
    fail "cannot make $venv. On Debian and Ubuntu, install python3-venv; or install uv."
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$target"
fi
echo "$wanted" | tee "$venv/.installed-base" >"$stamp"

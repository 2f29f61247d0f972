#!/usr/bin/env bash
# Install what the tests need, and run them. Other arguments go to pytest, in the checkout's root.
#
#   recipe/test.sh          the quick tests
#   recipe/test.sh --all    every test, after installing PyTorch, Dask, Playwright and the rest
set -euo pipefail

extra=quick pytest=(-m pytest -n auto --dist loadfile) # a file's tests share costly fixtures
for word in "$@"; do
  [[ $word != --all ]] || extra="test"
done
[[ $extra == test ]] || pytest+=(-m "not slow")
for word in "$@"; do
  [[ $word == --all ]] || pytest+=("$word")
done

root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/recipe/install.sh" "$extra"
bin=$(CDPATH='' cd "${PRONLEARN_VENV:-$root/.venv}/bin" && pwd)
cd "$root"
PATH=$bin:$PATH exec "$bin/python" "${pytest[@]}"

#!/bin/sh
# Run the tests that need no solver on Python 3.13, which gets NumPy 2 and another pyNastran.
set -eu
cd "$(dirname "$0")/.."
folder=.venv-3.13

for candidate in python3.13 "$(pyenv root 2>/dev/null || true)"/versions/3.13*/bin/python; do
    if "$candidate" -m venv "$folder" 2>/dev/null; then
        "$folder/bin/python" -m pip install --quiet --only-binary :all: --editable '.[test]'
        WITHOUT_SOLVERS=1 exec "$folder/bin/python" -m pytest --numprocesses auto --quiet -rfE
    fi
done
echo "This machine has no Python 3.13, so the tests did not run on it." >&2

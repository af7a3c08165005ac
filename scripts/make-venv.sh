#!/bin/sh
# Makes .venv with the pinned packages, or brings it up to date. PYTHON chooses the interpreter.
set -eu
cd "$(dirname "$0")/.."

stamp=.venv/ledtwin-stamp
here=$(pwd -P)
wanted=$(printf '%s\n' "$here" && cat pyproject.toml constraints.txt | cksum)
if [ -x .venv/bin/python ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
    exit 0
fi

find_python() {
    for python in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            return
        fi
    done
    echo "ledtwin needs Python 3.11 or later: install it, or name it in PYTHON" >&2
    exit 2
}

# A .venv that was copied or moved here would still run the code of its old home.
moved() { [ -f "$stamp" ] && [ "$(head -n 1 "$stamp")" != "$here" ]; }

if moved || ! .venv/bin/python -c 'import pip' 2>/dev/null; then
    find_python
    echo "Making .venv" >&2
    if ! "$python" -m venv --clear .venv >&2; then
        echo "ledtwin needs Python's venv module: apt install python3-venv" >&2
        exit 2
    fi
fi

echo "Installing the Python packages" >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check \
    --constraint constraints.txt --editable '.[dev]' >&2
printf '%s\n' "$wanted" >"$stamp"

#!/bin/sh
# Makes .venv with the pinned packages, or brings it up to date. An argument names an extra of
# pyproject.toml to add. PYTHON chooses the interpreter.
set -eu
cd "$(dirname "$0")/.."

extra=${1:-}
stamp=.venv/ledtwin-stamp${extra:+-$extra}
here=$(pwd -P)
wanted=$(printf '%s\n' "$here" && cat pyproject.toml constraints.txt | cksum)
if [ -x .venv/bin/python ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
    exit 0
fi

find_python() {
    for python in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))' \
            2>/dev/null; then
            return
        fi
    done
    echo "ledtwin needs Python 3.11 to 3.14: install one, or name it in PYTHON" >&2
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

echo "Installing the Python packages${extra:+ for $extra}" >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check \
    --constraint constraints.txt --editable ".${extra:+[$extra]}" >&2
printf '%s\n' "$wanted" >"$stamp"

#!/bin/sh
# Gets Verilator from conda-forge into .tools/verilator, unless ledtwin finds one that is new
# enough. It brings its own C++ compiler, and needs no root. Run make-venv.sh first.
set -eu
cd "$(dirname "$0")/.."

log=.tools/get-verilator.log

works() {
    .venv/bin/python -c 'from ledtwin_flow.sim.verilator import Verilator; Verilator()' 2>/dev/null
}

# conda writes its folder into the compiler's link command, where a space would split it.
escape_spaces() {
    for specs in .tools/verilator/lib/gcc/*/*/specs; do
        [ -f "$specs" ] || continue
        sed -i -e ':more' -e 's|\(-rpath /[^}]*[^}\\]\) |\1\\ |' -e 't more' "$specs" || return
    done
}

works && exit 0
if [ -n "${LEDTWIN_VERILATOR:-}" ]; then
    echo "LEDTWIN_VERILATOR names no Verilator 5.044 or later: correct it, or unset it" >&2
    exit 2
fi
tried=
for client in micromamba mamba conda; do
    command -v "$client" >/dev/null 2>&1 || continue
    if [ -z "$tried" ]; then
        mkdir -p .tools
        : >"$log"
        echo "Getting Verilator (1.3 GB)" >&2
        tried="; $log says what was tried"
    fi
    rm -rf .tools/verilator
    # FST waves need lz4-c and zlib, which the package does not ask for.
    if "$client" create -y -p "$PWD/.tools/verilator" --override-channels -c conda-forge \
        'verilator>=5.044' lz4-c zlib >>"$log" 2>&1 && escape_spaces && works; then
        exit 0
    fi
done
echo "Install Verilator 5.044 or later, or micromamba, mamba or conda to fetch it$tried" >&2
exit 2

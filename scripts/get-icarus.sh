#!/bin/sh
# Gets Icarus Verilog, unless it is there. Without root it goes into .tools/, and .venv/bin gets
# the commands that start it. ICARUS_FROM=system|conda|deb allows only that way.
set -eu
cd "$(dirname "$0")/.."

PATH="$PATH:$PWD/.venv/bin"
log=.tools/get-icarus.log

have() { command -v "$1" >/dev/null 2>&1; }
works() { have iverilog && vvp -V >/dev/null 2>&1; }

from_system() {
    if have brew; then
        brew install icarus-verilog
        return
    fi
    sudo=
    if [ "$(id -u)" != 0 ]; then
        sudo -n true || return
        sudo="sudo -n"
    fi
    if have apt-get; then
        $sudo apt-get update || true
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y iverilog
    else
        have dnf && $sudo dnf install -y iverilog
    fi
}

from_conda() {
    for client in micromamba mamba conda; do
        have "$client" || continue
        rm -rf .tools/icarus
        "$client" create -y -p "$PWD/.tools/icarus" --override-channels -c conda-forge iverilog &&
            add_commands .tools/icarus && return
    done
    return 1
}

from_deb() {
    have apt-get && have dpkg || return
    rm -rf .tools/icarus .tools/apt
    mkdir -p .tools/apt/lists/partial .tools/apt/cache
    (
        cd .tools/apt
        # The system's package lists may be missing or old, and only root can renew those.
        set -- -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/cache"
        apt-get download iverilog || { apt-get "$@" update && apt-get "$@" download iverilog; }
    ) && dpkg -x .tools/apt/iverilog_*.deb .tools/icarus && add_commands .tools/icarus/usr || return
    rm -rf .tools/apt
}

add_commands() {
    base=$(dirname "$(find "$1/lib" -name ivlpp)")
    mkdir -p .venv/bin
    cat >.venv/bin/iverilog <<END
#!/bin/sh
# iverilog hands -B to a shell unquoted, so it gets a link whose path has no spaces.
root=\$(cd "\$(dirname "\$0")/../.." && pwd) && link=\$(mktemp -d /tmp/ivl.XXXXXX) || exit
trap 'rm -rf "\$link"' EXIT
ln -s "\$root/$base" "\$link/ivl"
"\$root/$1/bin/iverilog" -B "\$link/ivl" -BM"\$root/$base" "\$@"
END
    cat >.venv/bin/vvp <<END
#!/bin/sh
exec "\$(dirname "\$0")/../../$1/bin/vvp" "\$@"
END
    chmod +x .venv/bin/iverilog .venv/bin/vvp
}

works && exit 0
mkdir -p .tools
: >"$log"
echo "Getting Icarus Verilog" >&2
for way in ${ICARUS_FROM:-system conda deb}; do
    if "from_$way" >>"$log" 2>&1 && works; then
        exit 0
    fi
done
echo "Install Icarus Verilog 11 or later (package iverilog); $log says what was tried" >&2
exit 2

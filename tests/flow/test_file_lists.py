"""File lists as each simulator's users write them, libraries, and the order of packages."""

import random
import shutil
import subprocess
from pathlib import Path

import pytest

from flow.support import core, write_project
from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.dut.config import read_config
from ledtwin_flow.dut.file_list import entries
from ledtwin_flow.dut.loading import rtl_from_flags
from ledtwin_flow.mutate.mutant import read_sources
from ledtwin_flow.run.farm.bundle import pack, unpack
from ledtwin_flow.targets import Choice, load_targets

PORTS = "(input wire scl_i, input wire sda_i, output wire sda_oe_o)"
FILES = {
    "rtl/top.v": f"module top #(parameter W = 1) {PORTS};\n  quiet u (sda_oe_o);\nendmodule\n",
    "lib/quiet.v": "module quiet (output wire out);\n  tie u (out);\nendmodule\n",
    "lib/tie.v": "module tie (output wire out);\n  assign out = 1'b0;\nendmodule\n",
    "lib/unused.v": "this is not Verilog\n",
    "inc/level.vh": "`define LEVEL 1'b0\n",
}
ALL = ["top.v", "quiet.v", "tie.v"]
CONFIG = '[design]\nchip = "MPQ3367"\ntop = "top"\nsources = ["all.f"]\nabsent = ["start_up"]\n'


@pytest.fixture(autouse=True)
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(FILES)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())


def read(text, name="all.f"):
    write({name: text})
    return rtl_from_flags([name], "top")


def names(paths):
    return [path.name for path in paths]


def target(text):
    write({"all.f": text, "ledtwin.toml": CONFIG})
    return load_targets(Choice(config=Path("ledtwin.toml")))[0]


@pytest.mark.parametrize(
    "text",
    [
        "-y lib\n+libext+.v\nrtl/top.v",
        "rtl/top.v -ylib",
        "-y\n// the cells\nlib\nrtl/top.v",
        "+libdir+inc+lib\nrtl/top.v",
        "-y rtl -y lib",
        "-Irtl -I lib top.v",
        "rtl/*.v\n/* cells */\nlib/q*.v lib/**/tie.v",
        "rtl//top.v// the top\nlib/quiet.v/* a\nb */lib/tie.v",
        "-- Xcelium's comment\n# and the shell's\nrtl/top.v \\\n lib/quiet.v \\\n lib/tie.v \\",
        "rtl\\top.v\r\n-y .\\lib\\ \r\n",
        "rtl/top.v -l lib/quiet.v -l run.log -v lib/tie.v",
        "--cc --exe -Wall -CFLAGS -DX --top-module top -o sim.v main.cpp a.vlt rtl/top.v -y lib",
        "-full64 +v2k -cm line+tgl -cm_hier cov.list -P pli.tab -c rtl/top.v -y lib",
        "-64bit -access +rwc -input run.tcl -makelib work rtl/top.v -endlib '-y' 'lib'",
        "-GUI -PLINOWARN -s\nrtl/top.v -y lib",
        "-xmlibdirname\nsnapshot\nrtl/top.v\n+incdir+gone\n-y lib",
    ],
)
def test_each_dialect_gives_the_same_files(text):
    rtl = read(text)
    assert (names(rtl.sources), rtl.defines) == (ALL, {})


@pytest.mark.parametrize("name", ["all.vc", "all.flist", "ALL.F", "Flist.core"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_list_has_many_names_and_encodings(name, encoding):
    assert names(read("-y lib\r\nrtl/top.v\r\n".encode(encoding), name).sources) == ALL


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('+define+A="text"', '"text"'),
        ('+define+B+A="c++ // /* x"+C', '"c++ // /* x"'),
        ('+define+A=\\"two words\\"', '"two words"'),
        ("-DA='\"two words\"'", '"two words"'),
        ('-DA="\\"text\\""', '"text"'),
        ('-define "A=\\"text\\""', '"text"'),
        ("+define+A=8'hFF +define+B='0", "8'hFF"),
        ('+define+A="7\'h38"', "7'h38"),
        ('-D A="(1 + 2)"', "(1 + 2)"),
        ("-DEFINE A", "1"),
        ("+define+A=", ""),
        ("+define+A=$display", "$display"),
        ("-DA=1 -UA", None),
    ],
)
def test_a_macro_keeps_the_quotes_that_are_verilogs(text, value):
    assert read(f"{text} rtl/top.v").defines.get("A") == value


@pytest.mark.parametrize(
    "flag",
    [
        "-timescale=1us/10ns",
        "--timescale 1us/10ns",
        "+timescale+1us/10ns",
        "-TIMESCALE 1 us / 10ns",
    ],
)
def test_a_list_gives_the_default_timescale(flag):
    assert read(f"{flag} rtl/top.v").timescale == "1us/10ns"


@pytest.mark.parametrize("flag", ["-sv", "-sverilog", "-g2012", "--language 1800-2017"])
def test_a_list_can_say_that_its_sources_are_systemverilog(flag):
    assert read(f"{flag} rtl/top.v").is_systemverilog
    assert not read("rtl/top.v").is_systemverilog


@pytest.mark.parametrize(
    ("flag", "parameters"),
    [
        *((flag, {"W": "4"}) for flag in ("-GW=4", "-pvalue+top.W=4", "+parameter+top.W=4")),
        *((flag, {}) for flag in ("--top-module bench -GW=4", "-defparam bench.W=4")),
    ],
)
def test_only_the_top_modules_parameters_are_taken(flag, parameters):
    assert read(f"{flag} rtl/top.v").parameters == parameters


def test_what_is_passed_over_is_noted(capsys):
    read("-access +rwc -l run.log main.cpp rtl/top.v")
    assert "with no effect here: -access, +rwc, -l run.log, main.cpp" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rtl/top.v\n/* open", "line 2: a comment is never closed"),
        ('\n\n+define+A="x', "line 3: a quotation mark is never closed"),
        ("rtl/top.v -y", "line 1: -y needs a value"),
        ("-sv\nrtl/tpo.v", "line 2: nothing matches 'rtl/tpo.v'"),
        ("-64bit rtl/tpo.v", "nothing matches 'rtl/tpo.v'"),
        ("-y libs rtl/top.v", "line 1: there is no folder 'libs'"),
        ("-timescale=5ns/1ps", "is not a timescale"),
        ("rtl/top.v -pvalue+top.u.W=2", "only the top module's parameters"),
        ("rtl/top.v -GW=1));", "to a number or a string"),
        ("$NOT_SET_ANYWHERE/top.v", "NOT_SET_ANYWHERE is not set"),
        ("core.vhd", "VHDL is not supported: give the design as Verilog"),
        ("-sv", "no source file is listed"),
        ("rtl/top.v\n// 設計、".encode("shift_jis"), "line 2 .* save it as UTF-8"),
    ],
)
def test_a_mistake_is_named(text, message):
    write({"core.vhd": "entity core is end;"})
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_name_may_have_spaces_as_for_icarus():
    shutil.move("lib", "my cells")
    assert names(read("rtl/top.v\n-y my cells\nmy cells/quiet.v // comment").sources) == ALL


def test_paths_may_count_from_where_the_simulator_runs(ledtwin, monkeypatch):
    write({"sim/all.f": "+incdir+.\n-f sim/cells.f\nrtl/top.v", "sim/cells.f": "-y lib"})
    init = ledtwin("init", "a/b", "--chip", "MPQ3367", "--rtl", "sim/all.f", "--top", "top")
    assert init.status == 0
    home = Path.cwd()
    monkeypatch.chdir("a/b")

    rtl = read_config(Path("ledtwin.toml")).rtl
    assert (names(rtl.sources), rtl.include_dirs[0].resolve()) == (ALL, home)


def test_libraries_are_searched_in_order_and_only_for_what_is_compiled():
    top = "`define CELL tie\nmodule top; `ifdef X unused a (); `endif quiet b (); endmodule"
    write({"rtl/top.v": top, "first/quiet.cell": "module quiet; `CELL u (); endmodule"})
    found = read("+libext+.cell+.v -y first -y lib rtl/top.v").sources
    assert names(found) == ["top.v", "quiet.cell", "tie.v"]


def test_a_library_file_is_a_source_like_any_other(tmp_path):
    before = target("-y lib rtl/top.v")
    digest = before.design.sha256()
    copy = unpack(pack(before, None), tmp_path / "worker")[0].design
    assert (names(read_sources(copy)), copy.sha256()) == (ALL, digest)
    write({"lib/unused.v": "changed"})
    assert target("-y lib rtl/top.v").design.sha256() == digest
    write({"lib/tie.v": FILES["lib/tie.v"].replace("b0", "b1")})
    assert target("-y lib rtl/top.v").design.sha256() != digest


@pytest.mark.parametrize("way", ['`include "huge.v"', '`define F "huge.v"\n`include `F', "-y"])
def test_what_a_design_brings_in_counts_towards_the_limit(way, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SOURCE_BYTES", 2000)
    body = "huge u ();" if way == "-y" else way
    write({"rtl/top.v": f"module top;\n{body}\nendmodule", "rtl/huge.v": " " * 2000})
    with pytest.raises(InputError, match=r"huge\.v, the design is past the limit"):
        target("-y rtl rtl/top.v" if way == "-y" else "rtl/top.v")


def test_lists_nest_to_a_limit():
    write({f"{n}.f": f"-f {n + 1}.f" for n in range(40)})
    with pytest.raises(InputError, match="nested 32 deep"):
        read("-f 0.f")


def test_a_design_is_built_as_its_list_says(ledtwin, tmp_path):
    """The library has a second `tie`, and the delay is 20 µs only in the list's timescale."""
    check = 'wire a, b; tie t (a); late l (b); initial #30000 if (a || b !== 1) $error("wrong");'
    write_project(tmp_path, core(check))
    cells = (
        "module tie (output out); assign out = 1; endmodule\n"
        'module late (output reg out); initial begin out = 0; #20 out = `NAME == "a b" '
        "&& $realtime == 20 && 1us == 1; end endmodule\n"
    )
    listed = '-sv -timescale=1us/1ns +define+NAME="a b" -v cells.v lib/tie.v'
    write({"cells.v": cells, "all.f": listed})
    config = Path("ledtwin.toml")
    config.write_text(config.read_text().replace("sources = [", 'sources = ["all.f", '))
    outcome = ledtwin("regress", "--test", "blink", "--jobs", "1")
    assert outcome.status == 0, outcome.out


def test_a_package_takes_its_macros_with_it_and_nothing_else_moves():
    write(
        {
            "sv/a_top.sv": "module top import p::*; (); // import z::*;\nendmodule",
            "sv/b.svh": "`define WIDTH 8",
            "sv/c.sv": "module c; endmodule",
            "sv/p.sv": "package p; localparam N = q::N + `WIDTH; endpackage",
            "sv/q.sv": "package q; localparam N = 1; endpackage",
            "sv/z.sv": "package z; endpackage",
        }
    )
    order = names(rtl_from_flags(["sv/*"], "top").sources)
    assert order == ["b.svh", "q.sv", "p.sv", "a_top.sv", "c.sv", "z.sv"]


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus on PATH")
@pytest.mark.parametrize("seed", range(5))
def test_icarus_compiles_packages_however_they_sort(seed):
    draw = random.Random(seed)
    order = draw.sample("abcdefghuvwxyz", 10)
    for number, name in enumerate(order):
        terms = [f"{other}_pkg::N" for other in draw.sample(order[:number], min(number, 2))]
        text = f"package {name}_pkg; localparam N = {' + '.join(['1', *terms])}; endpackage"
        write({f"sv/{name}.sv": text})
    write({"sv/main.sv": f"module top; import {order[-1]}_pkg::*; endmodule"})
    sources = rtl_from_flags(["sv/*.sv"], "top").sources
    assert len(sources) == 11
    subprocess.run(["iverilog", "-g2012", "-tnull", *sources], check=True)


def test_layout_and_comments_never_change_what_a_list_says():
    draw = random.Random(1)
    said = {
        "rtl/*.v": ("source", "rtl/*.v"),
        '"a b/c.sv"': ("source", "a b/c.sv"),
        "-y~$(PWD_)//lib": ("library_folder", "here//lib"),
        "-incdir~inc": ("include", "inc"),
        '+define+S="/* #"': ("define", 'S="/* #"'),
        "-DN=4'hF": ("define", "N=4'hF"),
        "-access~rwc": ("passed_over", "-access rwc"),
    }
    gaps = [" ", "\t", "\n", " \\\n", " // it's \"x\n", " /* -y \n a.v */ ", "\n# -f x.f\n"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PWD_", "here")
        for _ in range(300):
            chosen = draw.choices(list(said), k=6)
            text = "".join(part + draw.choice(gaps) for part in "~".join(chosen).split("~"))
            found = [(each.kind, each.value) for each in entries(text, lambda name: False)]
            assert found == [said[each] for each in chosen], text

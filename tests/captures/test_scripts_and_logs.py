"""Scripts that compute their writes, and logs of commands that did not go through."""

import re
import shutil
import subprocess
from pathlib import Path
from random import Random

import pytest

from captures import writers
from ledtwin.captures.terminal.arithmetic import calculate
from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from ledtwin_flow.dut.captures import Listed, load_listed

GET = "i2cget -y 1 0x38 0x01"  # 0x28 after reset
SET = "i2cset -y 1 0x38 0x01"
READ = "S 38W A 01 A Sr 38R A 28 N P"
needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")


def left_in_the_register(replay, script, chip="MPQ3367"):
    done = replay(f"{script}\n{GET}\n", chip, "--json")
    assert done.status == 0, done.err
    return done.json["twin"]["reads"][-1]["bytes"]


@pytest.mark.parametrize(
    "script",
    [
        f"v=$({GET})\n{SET} $((v | 0x80))",
        f"{SET} $(( `sudo /usr/sbin/{GET} b 2>/dev/null` ^ 1 << 7 ))",
        f'v="$({GET})" || exit 1\n{SET} "$(printf \'0x%02x\' $(($v & ~0x80 | 128)))"',
        f"v=$({GET} || echo 0)\n((v |= 0x80))\n{SET} $v",
        f'v=$({GET})\nlet "v = v + 0x80"\nprintf -v h %#x $v\n{SET} $h',
        f"v=$({GET})\n{SET} $[v | 0x80]",
        f"v=$({GET})\n{SET} $(( 16#${{v#0x}} & 0x80 ? 0 : 0x${{v:2:2}} + 2#10000000 ))",
        f"v=$({GET} | cut -c3- | tr a-z A-Z)\n{SET} $((0x$v | 0x80))",
        f"v=$({GET} | sed 's/0x//')\n{SET} $(expr $(printf %d 0x$v) + 128)",
        f"v=$(i2ctransfer -y 1 w1@0x38 1 r1 | awk '{{print $1}}')\n{SET} $((v | 0x80))",
        "a=($(i2cget -y 1 0x38 1 i 1))\ni2ctransfer -y 1 w2@0x38 1 $((${a[0]} | 0x80))",
        f"v=$({GET} w)\n{SET} $((v & 0xff | 0x80))",
        f"rd() {{\n local v=$({GET})\n echo $v\n}}\nv=128\nold=$(rd)\n{SET} $((old | v))",
        f"for ((i = 0; i < 4; i++)); do {SET} $(($({GET}) + 0x20)); done",
        f"v=128\n(v=0)\necho | v=2\nw=$(v=1; {GET})\n{SET} $((v | w))",
        f"{SET} 0x54 &&\n  v=$({GET}) &&\n  {SET} $((v * 2))",
        f"v=0\nv=$(\n  {GET} # it's 0x28\n)\nv=$(( v\n | 0x80 ))\n{SET} $v",
        f"v=$({GET}) || v=0\nv=1 true\n{SET} $(echo $((v)) + 128 | bc)",
        f'v=$({GET})\nif [ $? -ne 0 ] || [ -z "$v" ]; then exit; fi\n{SET} $((v | 0x80))',
        f"v=$({GET})\nif ((v & 1)); then v=1; elif [ $v = 0x28 ]; then v=168; fi\n{SET} $v",
        f"v=$({GET})\n! [[ $v -eq 41 ]] && {SET} 0xa8",
        f'f() {{ if test "$({GET})" != 0x00; then return; fi; {SET} 0; }}\n{SET} 0xa8\nf',
        f"[ 1 = 2 ] && for v in 1 2; do {SET} 0; done\n{SET} $(($({GET}) | 0x80))",
        "f() { r=$1; shift; i2cset -y 1 0x38 $r $1; }\nf 1 0xa8",
        f"sudo sh -c '{SET} 0x80'\nssh lab \"{SET} $(($({GET}) | 0x28))\"",
    ],
)
def test_a_write_is_worked_out_from_the_twins_answer(replay, script):
    assert left_in_the_register(replay, script) == [0xA8]


def test_a_read_modify_write_turns_a_sibling_off(replay):
    script = "v=$(i2cget -y 1 0x38 0x02)\ni2cset -y 1 0x38 0x02 $((v | 0x40))\n"
    done = replay(script, "MPQ3367", "--as", "MPQ3364")
    assert (done.status, done.lines[-1]) == (1, "DIFFERS on the MPQ3364: 1 difference")
    assert "at line 2: the write of 0x40" in done.out
    assert "DISABLE_IC=1" in done.out


def test_each_twin_gives_its_own_answer(replay):
    script = f"{SET} $(i2cget -y 1 0x38 0x00)\n{GET}\n"
    found = replay(script, "MPQ3367", "--as", "MPQ3364", "--json").json
    ours, theirs = ([read["bytes"] for read in found[who]["reads"]] for who in ("twin", "as"))
    assert (ours, theirs) == ([[0x86], [0x86]], [[0x02], [0x02]])


@pytest.mark.parametrize(
    "first",
    [
        "v=$(cat /sys/class/backlight/level)",
        "v=$(i2cget -y 1 0x50 0x01)",
        f"v=$({GET} | bc)",
        f"v=$({GET} >/dev/null; date)",
        f"v=$({GET} s)",
        "v=1; read v",
        "v=1; echo 2 | read v",
        "v=1; eval v=$x",
        "v=1; . ./levels.conf",
        "v=1; [ -e levels.conf ] && source levels.conf",
        "v=1; ((v += x))",
        "v=1; [ -e a ] && v=2",
        "v=1; if [ -e a ]; then let v++; fi",
        f"v=$({GET}); v=$(expr $v + 1)",
    ],
)
def test_an_unknown_write_gives_no_verdict(replay, first):
    done = replay(f"#!/bin/sh\n{first}\n{SET} $((v | 0x80))\n", "MPQ3367", "--as", "MPQ3364")
    assert (done.status, done.out) == (2, "")
    assert "line 3" in done.err


@pytest.mark.parametrize(("mask", "reads"), [(0x20, 1), (0x10, 2)])
def test_a_read_decides_whether_the_script_leaves(replay, mask, reads):
    done = replay(f"v=$({GET})\n[ $((v & {mask})) -ne 0 ] && exit\n{GET}\n", "MPQ3367", "--json")
    assert (len(done.json["twin"]["reads"]), done.err) == (reads, "")


def test_a_script_that_goes_another_way_on_a_sibling(replay, decode):
    script = f'v=$(i2cget -y 1 0x38 0)\nif [ "$v" = 0x02 ]; then\n  {SET} 0\nfi\n'
    done = replay(script, "MPQ3367", "--as", "MPQ3364")
    assert (done.status, "at line 3: the script goes another way" in done.out) == (1, True)
    assert "line 3: whether this i2cset runs" in decode(script).err


@pytest.mark.parametrize("test", ["[[ $v =~ 0x2 ]]", "[[ $v > 0x00 ]]", "echo $v | grep -q 28"])
def test_a_test_of_a_read_that_is_not_followed_gives_no_verdict(replay, test):
    for rest in (f"&& exit 0\n{SET} 0", f"&& {SET} 0"):
        done = replay(f"v=$({GET})\n{test} {rest}\n", "MPQ3367")
        assert (done.status, "line 2" in done.err) == (2, True)


def test_a_log_goes_on_after_an_exit_and_under_time_stamps(decode):
    log = f"$ exit\n$ {SET} 1\nSegmentation fault\n127|board:/ # {GET}\n0x28\n"
    assert decode(re.sub("(?m)^(?=.)", "[10:01:02.5] ", log)).lines == [READ]


def test_a_design_gets_the_value_that_the_twin_works_out(tmp_path):
    (file := tmp_path / "a.sh").write_text(f"{SET} $(($({GET}) | 0x80))\n")
    arguments = Listed(file, "capture_a"), tmp_path, load_chip("MPQ3367"), {}, False
    playback, _ = load_listed(*arguments, "MPQ3367")
    assert [move.value for move in playback.moves if move.kind == "write"][-1] == 0xA8
    with pytest.raises(InputError, match="line 1: the value"):
        load_listed(*arguments)


def test_an_unknown_write_to_another_device_is_no_matter(replay):
    assert left_in_the_register(replay, "i2cset -y 1 0x50 0 $(cat x)") == [0x28]


@pytest.mark.parametrize(
    "test", [f"{GET} | grep -q 0x28 &&", "((v & 1)) &&", "[ -e a ] && echo &&", "[ -e a ] &&\n"]
)
def test_a_write_under_a_test_is_not_taken_as_made(decode, test):
    assert "sh -x" in decode(f"{test} {SET} 0\n").err


def test_a_read_that_failed_in_the_log_has_no_answer(replay):
    done = replay(f"$ v=$({GET})\nError: Read failed\n$ {SET} $((v | 0x80))\n", "MPQ3367")
    assert (done.status, "line 3" in done.err) == (2, True)


def expression(random, depth):
    if not depth:
        return random.choice(["v", "$v", "0x5a", "017", "2#101", "3", "7"])
    a, b, c = (expression(random, random.randrange(depth)) for _ in range(3))
    sign = random.choice([*"+-*&|^<>", "==", "!=", "&&", "||", "<=", ">="])
    forms = [f"{a} {sign} {b}"] * 4 + [f"({a} {sign} {b})", f"~{a}", f"!{a}", f"-({a})"]
    return random.choice([*forms, f"({a} ? {b} : {c})", f"({a} << 3)", f"({a} >> 2)", f"{a} / 3"])


@needs_bash
def test_arithmetic_is_that_of_bash():
    random = Random(1)
    texts = [expression(random, 4).replace("$v", "v") for _ in range(400)]
    script = "v=0x86\n" + "".join(f"echo $(({text}))\n" for text in texts)
    printed = subprocess.run(["bash"], input=script, text=True, capture_output=True, check=True)
    assert [calculate(text, {"v": "0x86"}) for text in texts] == printed.stdout.split()


@needs_bash
def test_random_scripts_write_what_they_do_in_bash(replay):
    random = Random(2)
    script = "".join(
        f"v=$({GET})\n{SET} $((({expression(random, 3)}) & 0xff))\n" for _ in range(40)
    )
    # Register 0x01 of the MPQ3367 is eight plain bits.
    tools = 'r=40\ni2cget() { printf "0x%02x\\n" $r; }\ni2cset() { r=$5; echo $r; }\n'
    Path("with_tools.sh").write_text(tools + script)
    written = subprocess.run(["bash", "with_tools.sh"], text=True, capture_output=True, check=True)
    reads = replay(f"{script}{GET}\n", "MPQ3367", "--json").json["twin"]["reads"]
    assert [read["bytes"][0] for read in reads] == [0x28, *map(int, written.stdout.split())]


ASKS = "WARNING! This program can confuse your I2C bus, cause data loss and worse!\n"


@pytest.mark.parametrize("prompt", ["pi@lab:~ $ sudo ", "# /usr/sbin/"])
@pytest.mark.parametrize(
    "said",
    [
        f"{ASKS}Continue? [Y/n] n\nAborting on user request.",
        f"{ASKS}Continue? [y/N] \nAborting on user request.",
        f"{ASKS}Continue? [Y/n] ^C",
        f"{ASKS}Continue? [Y/n] Aborting on user request.",
        f"{ASKS}Continue? [y/N] ",
        "Usage: i2cset [-f] [-y] I2CBUS CHIP-ADDRESS",
        "[sudo] password for pi: ^C",
        f"i2cset: {ASKS}Continue? [y/N] n\ni2cset: aborting",
        "bash: i2cset: command not found",
        "-sh: i2cset: not found",
        "sh: 1: i2cset: not found",
        "./init.sh: line 3: i2cset: command not found",
        "zsh: command not found: i2cset",
        "fish: Unknown command: i2cset",
        "sudo: i2cset: command not found",
        "-bash: sudo: command not found",
        "bash: i2cset: Befehl nicht gefunden",
        "-bash: i2cset : commande introuvable",
        "bash: /usr/sbin/i2cset: Permission denied",
        "/system/bin/sh: i2cset: inaccessible or not found",
        "Command 'i2cset' not found, but can be installed with:\nsudo apt install i2c-tools",
        "[sudo] password for pi: \nsudo: 3 incorrect password attempts",
        "Error: Could not open file `/dev/i2c-1': Permission denied\nRun as root?",
        "Error: Could not set address to 0x38: Device or resource busy",
        "i2cset: can't open '/dev/i2c-1': No such file or directory",
    ],
)
def test_a_command_that_never_ran_did_not_happen(decode, prompt, said):
    done = decode(f"{prompt}i2cset 1 0x38 0x01 0xa8\n{said}\n{prompt}{GET}\n0x28\n")
    assert (done.status, done.lines) == (0, [READ])
    assert "did not reach the bus" in done.err


@pytest.mark.parametrize("answer", ["", "y", "Yes"])
def test_a_command_that_was_confirmed_did_happen(decode, answer):
    done = decode(f"$ i2cset 1 0x38 1 2\n{ASKS}Continue? [Y/n] {answer}\n$ make\nError: no rule\n")
    assert done.lines == ["S 38W A 01 A 02 A P"]


@pytest.mark.parametrize(
    "log",
    [
        "i2cset -y 1 0x38 2 0x40\nError: Write failed",
        "i2cset -y -r -m 0x40 1 0x38 2 0x40 >/dev/null\nError: Write failed",
        "i2cset -y 1 0x38 2 0x40 && i2cget -y 1 0x38 2\nError: Write failed",
        "i2cset -y 1 0x38 2 0x40\ni2cset: write failed: Remote I/O error",
        "i2ctransfer -y 1 w2@0x38 2 0x40\nError: Sending messages failed: Remote I/O error",
    ],
)
def test_a_write_that_failed_reaches_neither_twin(replay, log):
    done = replay(f"$ {log}\n$ i2cget -y 1 0x38 2\n0x00\n", "MPQ3367", "--as", "MPQ3364")
    assert (done.status, "dark" in done.out) == (0, False)
    assert re.search("line 1: .*may have landed", done.err)


def test_an_error_that_several_commands_could_have_printed(decode):
    log = "$ for r in 0 1; do i2cset -y 1 0x38 $r 0; done\nError: Write failed\n"
    assert "line 2: this could come from more than one i2cset" in decode(log).err
    assert "2 transfers failed" in decode(f"{log}Error: Write failed\n").err


def test_a_command_that_the_tool_itself_refused(decode):
    log = f"$ {SET} 0x100\nError: Data value out of range!\n$ {GET}\n0x28\n"
    assert decode(log).lines == [READ]


def test_block_reads(decode):
    command, before = "i2ctransfer -y 1 w1@0x38 0x02 r?\n", "S 38W A 02 A Sr 38R A"
    assert decode(command).lines == [f"{before} ?? N P"]
    assert decode(f"{command}0x02 0x67 0x00\n").lines == [f"{before} 02 A 67 A 00 N P"]
    assert "2 bytes answer a read of 3" in decode(f"{command}0x02 0x67\n").err
    dump = decode("$ i2cdump -y -r 2-3 1 0x38 i\n" + writers.dump({2: 0x00, 3: 0x67}))
    assert dump.lines == [f"{before} 00 A 67 A{' ?? A' * 29} ?? N P"]

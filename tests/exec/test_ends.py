"""Refusals, exit statuses, and that nothing outlives the command."""

import os
import signal
import stat
import subprocess
import time
from pathlib import Path

import pytest

from flow.support import processes_in, start

# It leaves a child in another session, and neither ends when it is asked to.
STUBBORN = "setsid sh -c 'trap \"\" TERM; sleep infinity' > /dev/null 2>&1 & "


def soon_none_in(folder):
    for _ in range(600):
        if not (left := [pid for pid in processes_in(folder) if pid != os.getpid()]):
            break
        time.sleep(0.05)
    return not left


@pytest.mark.parametrize(("script", "status"), [("exit 7", 7), ("kill -SEGV $$", 139)])
def test_the_status_is_the_programs_and_its_orphans_are_ended(bash, tmp_path, script, status):
    assert bash(STUBBORN + script).status == status
    assert processes_in(tmp_path) == [os.getpid()]


def test_only_this_user_can_reach_the_socket_and_it_is_removed(bash):
    mode, folder = bash("stat -c '%a %n' $LEDTWIN_EXEC").out.split()
    assert int(mode, 8) == stat.S_IRWXU
    assert not Path(folder).exists()


def test_the_programs_own_flags_and_input_stay_its_own(run):
    assert run("echo", "--", "--out", "x", "--help", "$HOME;").out == "-- --out x --help $HOME;\n"


@pytest.mark.parametrize(
    ("flags", "number"),
    [([], signal.SIGTERM), ([], signal.SIGKILL), (["--stub"], signal.SIGTERM)],
)
def test_ending_ledtwin_ends_everything(tmp_path, i2c_tools, flags, number):
    script = f"trap 'i2cget -y 1 0x38 3; exit' TERM; {STUBBORN} echo $LEDTWIN_EXEC; wait"
    with start(tmp_path, "exec", "--chip", "MPQ3367", *flags, "--", "sh", "-c", script) as process:
        folder = Path(process.stdout.readline().strip())
        process.send_signal(number)
        out, _ = process.communicate(timeout=120)
    if number != signal.SIGKILL:  # the program still had its chip while it tidied up
        assert (process.returncode, out) == (128 + number, "0x67\n")
    assert soon_none_in(tmp_path)
    assert not folder.exists()


def test_a_static_program_is_refused_and_a_static_child_is_warned_of(run, bash, compiled, tmp_path):
    (tmp_path / "static.c").write_text("int main(void) { return 0; }")
    try:
        compiled(tmp_path / "static.c", "-static")
    except subprocess.CalledProcessError:
        pytest.skip("needs a static C library")
    done = run("./static")
    assert done.status == 2 and "statically linked" in done.err
    assert "./static saw the machine's own devices" in bash("./static; true").err


def test_the_library_is_built_once_and_needs_a_compiler_only_then(run, tmp_path, monkeypatch):
    assert run("true").status == 0
    monkeypatch.setenv("CC", "no-such-compiler")
    assert run("true").status == 0
    monkeypatch.setenv("LEDTWIN_CACHE", str(tmp_path / "empty"))
    done = run("true")
    assert done.status == 2 and "needs a C compiler" in done.err
    monkeypatch.setenv("CC", "false")
    done = run("true")
    assert done.status == 2 and "could not build" in done.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--chip MPQ3367", "needs a command"),
        ("-- true", "needs one --chip"),
        ("--chip MPQ3367 --chip MP3366 -- true", "needs one --chip"),
        ("--chip MPQ3367 -- no-such-program", "no such program"),
        ("--chip MPQ3367 --en-gpio 1 --ff-gpio 1 -- true", "the same line"),
        ("--chip MP3366 --ff-gpio 1 -- true", "no FF pin"),
        ("--chip MPQ3367 --board vin=3 -- true", "vin_v"),
        ("--chip MPQ3367 --board strict=1 -- true", "no part"),
        ("--chip MPQ3367 --sim verilator -- true", "needs --stub"),
        ("--chip MPQ3367 --scenario absent.toml -- true", "cannot be read"),
    ],
)
def test_wrong_input_gets_one_line(ledtwin, words, message):
    done = ledtwin("exec", *words.split())
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err


def test_a_users_file_in_out_is_kept(run, tmp_path):
    (tmp_path / "events.txt").write_text("mine")
    done = run("echo", "ran", flags="--chip MPQ3367 --out .")
    assert (done.status, done.out, (tmp_path / "events.txt").read_text()) == (2, "", "mine")

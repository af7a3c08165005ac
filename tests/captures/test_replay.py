"""Captures written by hand, with the datasheets' values, against the twin."""

import subprocess
import sys

import pytest

from captures import writers
from captures.writers import US, Lines
from ledtwin.replay import judge

MS = 1_000 * US


def read(register, *data, at=0x38):
    answer = " A ".join(f"{byte:02X}" for byte in data)
    return f"S {at:02X}W A {register:02X} A Sr {at:02X}R A {answer} N P"


def write(register, *data, at=0x38):
    return f"S {at:02X}W A {' A '.join(f'{byte:02X}' for byte in (register, *data))} A P"


def running(*transfers):
    return writers.vcd(Lines().play(*transfers))


def enabled(**pins):
    return Lines(EN=0, **pins).set(EN=1).wait(3 * MS)


def booted(*transfers):
    return writers.vcd(enabled().play(*transfers))


def flags(*values):
    return [read(2, value) for value in values]


def status(*values):
    return [read(5, value, 0x11, at=0x28) for value in values]


RIGHT = {
    "defaults": ("MPQ3367", booted(read(0, 0x86), read(1, 0x28), read(2, 0), read(3, 0x67))),
    "any value on a running chip": ("MPQ3367", running(read(0, 0x12), read(0, 0x12))),
    "an unknown pointer": ("MPQ3367", running("S 38R A 55 N P", read(3, 0x67))),
    "read-only bits": (
        "MP3367",
        running(write(2, 0xFF), read(2, 0xC0), write(3, 1), read(3, 0x67)),
    ),
    "other devices": (
        "MP3367",
        running(write(0, 1), write(0, 2, at=0x39), "S 50W N P", read(0, 1)),
    ),
    "polling until it is up": ("MP3367", running("S 38W N P", "S 38W N P", read(3, 0x67))),
    "a cut byte": ("MP3367", running(write(0, 1), "S 38W A 00 A b0101 P", read(0, 1))),
    "cut at bit 8, kept": ("MP3367", running(write(0, 1), "S 38W A 00 A b1111111 P", read(0, 1))),
    "cut at bit 8, taken": (
        "MP3367",
        running(write(0, 1), "S 38W A 00 A b1111111 P", read(0, 0xFE)),
    ),
    "a lasting fault": ("MP3367", running(*flags(0, 1, 1, 1, 0, 0x12, 2, 0))),
    "a sticky flag": ("MPQ3367", running(*flags(0x25, 0x24, 0x24))),
    "a flag that clears": ("MP3367", running(*flags(0x04, 0))),
    "the next byte of one read": ("MP3367", running(read(2, 0x04, 0x04, 0))),
    "words": (
        "MP3376A",
        booted(read(1, 0xCB, 1, at=0x28), write(4, 5, at=0x28), read(4, 0, 0, at=0x28)),
    ),
    "two mark-offs": ("MP3376A", running(*status(2, 2, 0))),
    "burnt before": ("MP3376A", booted(read(0, 0x0F, 0x80, at=0x28), *status(0x20))),
    "another strap": ("MPQ3364", booted(read(0, 0x02, at=0x3A))),
}

WRONG = {
    "identity": ("MPQ3367", running(read(3, 0x66)), "ID", ""),
    "a sibling's default": ("MPQ3367", booted(read(0, 0x02)), "OTID", ""),
    "a lost write": ("MP3367", running(write(1, 0xA8), read(1, 0x28)), "PSE", ""),
    "a value that drifts": ("MP3367", running(read(1, 0x28), read(1, 0x29)), "CH", ""),
    "a cut byte that is written": (
        "MP3367",
        running(write(0, 0), "S 38W A 00 A b10 P", read(0, 0x80)),
        "OTID",
        "",
    ),
    "a pointer that is lost": ("MP3367", booted(write(3), "S 38R A 86 N P"), "ID", ""),
    "no answer at all": ("MP3367", running("S 38W N P"), "", ""),
    "no answer later": ("MP3367", running(read(3, 0x67), "S 38W N P", read(3, 0x67)), "", ""),
    "a refused write": ("MP3367", running("S 38W A 03 A 00 N P"), "", ""),
    "an unmapped value": ("MP3367", running(read(9, 0xFF)), "", ""),
    "a reserved bit": ("MP3376A", running(read(4, 0x80, 0x80, at=0x28)), "", ""),
    "increments": ("MPQ3367", running(read(0, 0x86, 0x28, 0, 0x67)), "OTID", "auto_increment=true"),
    "refuses": ("MP3367", running("S 38W A 04 N P"), "", "unmapped_register=nack"),
    "writes late": (
        "MP3367",
        booted("S 38W A 01 A A8 A Sr 38W A 01 A Sr 38R A 28 N P", read(1, 0xA8)),
        "PSE",
        "write_moment=stop",
    ),
    "six bits of ID": ("MPQ3364", running(read(3, 0x27)), "ID", "id_high_bits=0x27"),
    "high first": ("MP3376A", running(read(5, 0x11, 0, at=0x28)), "ID", "word_order=high_first"),
    "not sticky": ("MPQ3367", running(*flags(0x20, 0)), "FT_LEDG", "latched_flags=read_clear"),
    "sticky": ("MP3367", running(*flags(0x08, 0x08)), "FT_UVP", "latched_flags=sticky"),
    "sticky in one read": ("MP3367", running(read(2, 4, 4, 4)), "FT_OCP", "latched_flags=sticky"),
    "cleared by a cut read": (
        "MP3367",
        running("S 38W A 02 A Sr 38R A b00111 Sr 38R A 00 N P"),
        "FT_LEDG",
        "",
    ),
    "outlasts a latch": ("MPQ3367", running(*flags(0x05, 0x05)), "FT_LEDO", ""),
    "more mark-offs than strings": ("MP3376A", running(*status(*[2] * 9)), "FT_LEDO", ""),
    "unburnt, with other defaults": (
        "MP3376A",
        booted(read(0, 0x0F, 0xFF, at=0x28), *status(0)),
        "CHEN",
        "",
    ),
    "a count with no burn": ("MP3376A", running(*status(0, 0x20)), "TIME", ""),
    "a burn with no mode": (
        "MP3376A",
        booted(write(2, 4, 4, at=0x28), read(2, 4, 4, at=0x28)),
        "OTPEN",
        "",
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_chip_agrees(replay, name):
    chip, capture = RIGHT[name]
    done = replay(capture, chip)
    assert (done.status, done.lines[-1]) == (0, f"AGREES with the {chip}'s twin")


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_chip_disagrees_and_an_assumption_is_offered_only_if_it_helps(replay, name):
    chip, capture, field, setting = WRONG[name]
    done = replay(capture, chip, "--json")
    first = done.json["disagreements"][0]
    assert (done.status, first["field"], first["explained_by"]) == (1, field, setting.split())
    if setting:
        assert f"explained by --assume {setting}" in replay(capture, chip).out
        assert replay(capture, chip, "--assume", setting).status == 0


def test_a_disagreement_says_when_what_and_on_whose_word(replay):
    assert replay(booted(write(1, 0xA8), read(1, 0x28)), "mp3367").lines[:4] == [
        "MP3367, at 3.640 ms: register 0x01 read 0x28, expected 0xA8",
        "  PSE is 0, expected 1: 0xA8 was written to it at 3.315 ms",
        "  on the bus: S 38W A 01 A Sr 38R A 28 N",
        "  MP3367 datasheet, Table 2",
    ]


def test_two_assumptions_together(replay):
    done = replay(running(read(1, 0x28, 0, 0x27), "S 38W A 07 N P"), "MPQ3364", "--json")
    assert done.json["fits_with"] == [
        "auto_increment=true",
        "unmapped_register=nack",
        "id_high_bits=0x27",
    ]


def test_a_flag_is_news_by_name(replay):
    done = replay(running(*flags(0, 0x11, 0)), "MP3367")
    assert done.status == 0
    assert "FT_OTP is set" in done.out
    assert "FT_LEDO is set" in done.out


def test_en_resets_the_registers_and_the_flags(replay):
    def after_reset(*transfers):
        lines = Lines(EN=1).play(write(0, 0), *flags(4)).set(EN=0).wait(MS).play("S 38W N P")
        return replay(writers.raw_csv(lines.set(EN=1).wait(MS).play(*transfers)), "MPQ3367")

    assert after_reset("S 38R A 86 N P", *flags(0)).status == 0
    assert after_reset(read(0, 0)).status == 1
    answers = writers.vcd(Lines(EN=0).play(read(3, 0x67)))
    assert "acknowledged in power reset" in replay(answers, "MPQ3367").out
    assert replay(answers, "MPQ3367", "--en", "none").status == 0


@pytest.mark.parametrize(("after_us", "status"), [(100, 0), (503, 0), (800, 1)])
def test_the_ready_time(replay, after_us, status):
    lines = Lines(EN=0).set(EN=1).wait(after_us * US).play("S 38W N P").wait(MS).play(read(3, 0x67))
    done = replay(writers.vcd(lines), "MP3367")
    assert (done.status, "--assume ready_time=800" in done.out) == (status, bool(status))


def with_ff(*steps):
    """A step is a level of FF, a time in µs, or the flags that a read shows."""
    lines = enabled(FF=1)
    for step in steps:
        if step in ("low", "high"):
            lines.set(FF=int(step == "high"))
        else:
            lines.wait(round(step * US)) if isinstance(step, float) else lines.play(read(2, step))
    return writers.vcd(lines.wait(100 * US))


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        ((0, "low", 99.0, 1, 1, 999.0, "high", 99.0, 1, 0), ""),
        (("low", 99.0, 1, 0, 100.0, "high", 0), ""),  # released within 750 µs of the clearing
        (("low", 0.2, "high", 99.0, 0), ""),  # noise
        (("low", 800.0, "high", 0.1, "low", 0.1, "high", 99.0, 2, 0), ""),  # a slow edge
        (("low", 99.0, 4, 0, 5000.0, 0), ""),
        ((0, 1), "FF is high, but FT_LEDO reads 1"),
        (("low", 800.0, "high", 99.0, 1, 1), "FF is high, but FT_LEDO reads 1"),
        (("low", 99.0, 0), "no flag is set"),
        (("low", 99.0, 1, 2000.0, "high", 0), "--assume ff_release=2"),
        (("low", 300.0, "high", 99.0, 1), "--assume ff_release=300"),
        (("low", 999.0, 4, "high"), "FF was released"),
    ],
)
def test_ff(replay, steps, said):
    done = replay(with_ff(*steps), "MP3367")
    assert (done.status, said in done.out) == (bool(said), True)


def test_ff_in_power_reset(replay):
    board_off = Lines(EN=0, FF=0).wait(MS).set(EN=1).wait(50 * US).set(FF=1).wait(MS)
    assert replay(writers.vcd(board_off.play(*flags(0))), "MP3367").status == 0
    stuck = enabled(FF=1).set(FF=0).wait(MS).play(*flags(4)).set(EN=0).wait(MS)
    assert "FF is low in power reset" in replay(writers.vcd(stuck), "MP3367").out


def test_the_address_comes_from_a_flag_the_board_or_the_capture(replay):
    both = running(read(3, 0x67, at=0x39), read(3, 0x11, at=0x3A))
    assert "--address" in replay(both, "MPQ3364").err
    assert replay(both, "MPQ3364", "--address", "0x39").status == 0
    assert replay(both, "MPQ3364", "--address", "0x3a").status == 1
    assert replay(both, "MPQ3364", "--board", "adr_kohm=47").status == 0
    assert replay(both, "MPQ3367").status == 2
    assert replay(both, "MP3366").status == 2
    assert replay(running(*status(0)), "MP3376A", "--board", "a0=1").status == 2


def test_the_board_decides_what_the_twin_makes_of_it(replay):
    lines = enabled(DIM=0).play(write(0, 0xA6)).pwm(MS, MS // 4, 5)
    done = replay(
        writers.vcd(lines), "MP3367", "--board", "iset_kohm=12.45", "--board", "strings=4"
    )
    assert "LED1 to LED4 100 mA for 25 % at 1 kHz; LED5, LED6 dark" in done.out
    assert "overrides" in replay(running(write(0, 0xA6)), "MP3367", "--board", "mix_kohm=0").out


def test_dumps_and_scripts(replay):
    dump = writers.dump({0: 0x86, 1: 0x28, 2: 0x01, 3: 0x67, 4: None})
    assert "--assume unmapped_register=nack" in replay(dump, "MP3367").lines[-1]
    assert replay(dump.replace("XX", "00"), "MP3367").status == 0
    masked = "i2cset -y -m 0x80 1 0x38 1 0x80\ni2cget -y 1 0x38 1\n"
    assert replay(masked, "MP3367").lines[-1].startswith("NOTHING COMPARED")
    assert "the twin answers: at line 2: 0xA8" in replay(masked, "MP3367").out
    assert replay(masked + "0xb3\n", "MP3367").status == 0
    assert "at line 2" in replay(masked + "0x33\n", "MP3367").out


def test_a_waiver_is_counted(replay):
    done = replay(running(read(3, 0x27)), "MPQ3364", "--waive", "id_high_bits")
    assert (done.status, done.lines[-1][-21:]) == (0, "1 disagreement waived")
    assert replay(running(read(3, 0x26)), "MPQ3364", "--waive", "id_high_bits").status == 1


def test_a_waiver_cannot_pass_a_replay_that_stopped_early(replay, monkeypatch):
    monkeypatch.setattr(sys.modules[judge.__module__], "MAX_DISAGREEMENTS", 2)
    done = replay(running(*[read(3, 0x27)] * 2, read(9, 1)), "MPQ3364", "--waive", "ID")
    assert (done.status, "stopped" in done.lines[-1]) == (1, True)


def test_a_bus_that_is_too_fast_is_pointed_out(replay):
    for bit_ns, warns in ((2_500, False), (1_000, True)):
        done = replay(writers.vcd(Lines(bit_ns).play(read(3, 0x67))), "MP3367")
        assert ("1000 kHz, above the chip's 400 kHz" in done.out, "kHz" in done.out) == (warns,) * 2


def test_a_replay_on_the_twin_loads_neither_the_bench_nor_numpy(tmp_path):
    (file := tmp_path / "a.vcd").write_text(running(read(3, 0x67)))
    code = (
        "import sys, ledtwin; assert 'ledtwin.captures' not in sys.modules;"
        "from ledtwin_flow.cli import main;"
        "assert main(['replay', sys.argv[1], '--chip', 'MP3367']) == 0;"
        "assert not {'cocotb', 'pyuvm', 'numpy', 'pywellen'} & sys.modules.keys()"
    )
    subprocess.run(
        [sys.executable, "-c", code, file], check=True, capture_output=True, cwd=tmp_path
    )


@pytest.mark.parametrize(
    ("capture", "sibling", "said"),
    [
        (running(write(2, 0x40)), "MPQ3364", "DISABLE_IC=1"),
        (running(write(1, 0x29)), "MPQ3364", "CH=1 (LED1 to LED4)"),
        (running(write(0, 0x87)), "MPQ3364", "FSPR=1 (1/16)"),
        (running(read(0, 0x86)), "MPQ3364", "gives 0x02, not 0x86"),
        (running(*flags(4, 4)), "MP3367", "FT_OCP"),
        (running(read(3, 0x67)), "MP3376A", "nothing answers at 0x38"),
        (running(read(3, 0x67)), "MP3366", "no I2C"),
    ],
    ids=range(7),
)
def test_what_the_traffic_would_do_to_a_sibling(replay, capture, sibling, said):
    done = replay(capture, "MPQ3367", "--as", sibling)
    assert (done.status, said in done.out) == (1, True)


def test_a_sibling_that_does_the_same(replay):
    done = replay(booted(write(2, 0x40), read(0, 0x86)), "MPQ3367", "--as", "mp3367", "--json")
    assert (done.status, done.json["as"]["differences"]) == (0, [])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([], "give --chip"),
        (["--chip", "MP3367", "--chip", "MPQ3367"], "one --chip"),
        (["--chip", "MP3367", "--board", "iset=3"], "iset_kohm"),
        (["--chip", "MP3367", "--board", "iset_kohm=big"], "iset_kohm"),
        (["--chip", "MP3367", "--as", "MP3368"], "MP3368"),
        (["--chip", "MP3367", "--ff", "fault"], "--ff"),
        (["--chip", "MP3367", "--waive", "all"], "unknown assumption or check"),
        (["--chip", "MPQ3364", "--board", "adr_kohm=47", "--address", "0x38"], "0x39"),
    ],
)
def test_wrong_flags(ledtwin, flags, said):
    done = ledtwin("replay", running(read(3, 0x67)), *flags)
    assert (done.status, done.out, said in done.err) == (2, "", True)

"""sigrok's, Vivado's and oscilloscopes' tables, the bits of vectors, and time bases."""

import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

from captures import instruments, writers
from captures.writers import US, Lines

READ = "S 38W A 00 A Sr 38R A 86 N P"
WRITE = "S 38W A 01 A A8 A P"
LINES = Lines().play(READ, WRITE)  # the STARTs are at 40 and 450 µs
needs_sigrok = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")


def starts_us(decode, text, *flags):
    found = decode(text, "--json", *flags).json["transfers"]
    assert [each["text"] for each in found] == [READ, WRITE]
    return [None if each["time_s"] is None else round(each["time_s"] * 1e6) for each in found]


def by_sigrok(form, lines=LINES, hz=400_000):
    command = ["sigrok-cli", "-i", writers.sigrok("a.sr", lines, hz), "-O", f"csv{form}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@needs_sigrok
@pytest.mark.parametrize(
    ("form", "hz"),
    [
        ("", 400_000),
        (":time=true", 400_000),
        (":time=true:label=channel", 2_400_000),
        (":time=true:dedup=true", 24_000_000),
        (":time=true:label=off:trigger=true", 400_000),
        (":label=off:trigger=true", 400_000),
        (":label=channel:value=;:comment=#", 400_000),
        (":time=true:header=false", 1_000_000),
    ],
)
def test_sigroks_own_csv_has_the_real_times(decode, form, hz):
    first, second = starts_us(decode, by_sigrok(form, hz=hz))
    assert (first, second - first) == (41 if "header" in form else 40, 410)


@needs_sigrok
@pytest.mark.parametrize("form", [":label=off", "", ":time=true:label=channel"])
def test_sigroks_csv_without_its_header_has_no_times(decode, form):
    text = by_sigrok(f":header=false{form}")
    assert starts_us(decode, text) == [None, None]
    assert "--sample-rate" in decode(text).err
    first, second = starts_us(decode, text, "--sample-rate", "400k")
    assert second - first == 410


@needs_sigrok
def test_random_traffic_through_sigroks_csv(decode):
    sent = list(writers.random_transfers(Random(1), 12))
    assert decode(by_sigrok(":time=true:dedup=true", Lines().play(*sent))).lines == sent


def test_a_later_sigrok_rounds_each_time_and_counts_from_0(decode):
    rows = [f"{n * 5 // 2},{c},{d}" for n, (c, d) in enumerate(instruments.sampled(LINES, 400_000))]
    text = "\n".join(["; Samplerate: 400 kHz", "Time (sample_rate),SCL,SDA", *rows, ""])
    assert starts_us(decode, text) == [40, 450]


def test_sigroks_columns_go_by_their_titles(decode):
    rows = [f"{d},{c},{5 * n}" for n, (c, d) in enumerate(instruments.sampled(LINES))]
    head = ["; Channels (2/2): SCL, SDA", "; Samplerate: 200 kHz", "SDA,SCL,Time"]
    assert starts_us(decode, "\n".join([*head, *rows, ""])) == [40, 450]


def test_a_lines_exact_name_wins_over_its_drivers(decode):
    text = writers.vcd(Lines(user_scl_filtered=1).play("S b011 P")).replace("SCL", "scl_i")
    assert (decode(text).lines, decode(text).err) == (["S P"], "")


@pytest.mark.parametrize("maker", instruments.SCOPES)
def test_each_makers_layout(decode, maker):
    assert starts_us(decode, instruments.scope(LINES, maker, Random(1))) == [30, 440]


def test_settings_beside_the_samples(decode):
    left = ["Record Length,2.500000e+03", "Sample Interval,5e-06", ",", "Source,CH1"]
    rows = instruments.scope(LINES, "bare", Random(1)).split()
    text = "".join(f"{left[n] if n < 4 else ','},,{row},\n" for n, row in enumerate(rows))
    assert starts_us(decode, text) == [30, 440]


@pytest.mark.parametrize("seed", range(8))
def test_thresholds_follow_any_supply_noise_and_pull_up(decode, seed):
    random = Random(seed)
    sent, high = list(writers.random_transfers(random, 2)), random.choice([0.33, 1.2, 1.8, 3.3, 5])
    analog = {"high": high, "low": high * random.uniform(0, 0.2), "noise": high * 0.025}
    analog["rise_s"] = random.uniform(1e-7, 1.2e-6)
    text = instruments.scope(Lines().play(*sent), "rigol", random, 2_000_000, **analog)
    assert decode(text).lines == sent


def test_noise_on_a_slow_edge_makes_no_clock(decode):
    text = instruments.scope(
        Lines().play(WRITE), "saleae", Random(1), 20_000_000, rise_s=1.2e-6, noise=0.08
    )
    halfway = [float(row.split(",")[1]) > 1.7 for row in text.split("\n")[1:-1]]
    assert sum(a != b for a, b in pairwise(halfway)) > 56  # SCL's edges
    assert decode(text).lines == [WRITE]


def test_a_long_idle_time_a_spike_and_samples_off_the_scale(decode):
    rows = instruments.scope(Lines().wait(20_000 * US).play(WRITE), "saleae", Random(1)).split("\n")
    for number, value in ((5, "12.0"), (6, "∞"), (7, "9.9e37")):
        rows[number] = re.sub(",.*", f",{value},{value}", rows[number])
    assert decode("\n".join(rows)).lines == [WRITE]


def test_a_bit_between_the_levels_is_not_guessed(decode):
    rows = instruments.scope(Lines().play(WRITE), "saleae", Random(1), 10**6).split("\n")
    rows[129:138] = [
        re.sub("[^,]*$", "1.7", row, count=1) for row in rows[129:138]
    ]  # the first ACK
    done = decode("\n".join(rows))
    assert (done.status, done.out) == (2, "")
    assert re.search("line 13.: SDA is neither low nor high", done.err)


def test_times_that_a_spreadsheet_has_rounded(decode):
    text = instruments.scope(Lines().wait(1_000 * US).play(WRITE), "bare", Random(1))
    rounded = re.sub(r"(?m)^[^,\n]+", lambda time: f"{float(time[0]):.2E}", text)
    done = decode(rounded, "--chip", "MPQ3367")
    assert (WRITE in done.out, "evenly spaced" in done.err) == (True, True)


def test_a_mixed_signal_scopes_digital_channels(decode):
    rows = [
        f"{n * 5e-6:E},{d << 3 | c << 1}" for n, (c, d) in enumerate(instruments.sampled(LINES))
    ]
    assert starts_us(decode, "\n".join(["x-axis,D0-D7", "second,", *rows, ""])) == [40, 450]


@pytest.mark.parametrize(
    ("titles", "radixes", "cells"),
    [
        ("i_top/scl_i,i_top/sda_i[0:0],i_top/scl_t", "HEX,HEX,HEX", "{},{},1".format),
        ("probe0[7:0]", "HEX", lambda c, d: f"{0x8A | c << 5 | d:02x}"),
        ("probe0[3:0],state[1:0]", "BINARY,HEX", "1{}0{},IDLE".format),
        ("probe0[3:0]", "SIGNED", lambda c, d: 4 * c + d - 8),
        ("probe0[4:0]", "UNSIGNED", lambda c, d: 16 * c + d),
        ("probe0[1:0]", "", "{}{}".format),
    ],
)
def test_an_ilas_probes(decode, titles, radixes, cells):
    text = instruments.ila(LINES, titles, radixes, cells)
    assert starts_us(decode, text) == [None, None]
    assert starts_us(decode, text, "--sample-rate", "200 kHz") == [40, 450]


def test_random_traffic_through_an_ila(decode):
    sent = list(writers.random_transfers(Random(2), 12))
    assert decode(instruments.ila(Lines().play(*sent))).lines == sent


def test_an_ilas_windows_are_not_joined(decode, replay):
    done = decode(instruments.ila(LINES, window=84))
    assert done.lines == ["S 38W A 00 A Sr 38R A 86 N", "S 38W A 01 A A8 A P"]
    assert "gaps" in done.err
    lines = Lines().play(WRITE).wait(400 * US).play("S 38W A 01 A Sr 38R A 28 N P")
    assert replay(instruments.ila(lines), "MPQ3367").status == 1
    assert replay(instruments.ila(lines, window=120), "MPQ3367").status == 0


def vector_vcd(declared, value):
    changes = (
        f"#{time} b{value(levels['SCL'], levels['SDA'])} !" for time, levels in LINES.table()
    )
    return "\n".join(
        [f"$timescale 1ns $end $var wire {declared} $end $enddefinitions $end", *changes, ""]
    )


@pytest.mark.parametrize(
    ("declared", "value", "scl", "sda"),
    [
        ("8 ! port [7:0]", lambda c, d: f"{c << 5 | d << 4:b}", "port[5]", "port[4]"),
        ("4 ! io[11:8]", lambda c, d: f"x{'0z'[c]}x{'0z'[d]}", "io[10]", "io[8]"),
        ("3 ! io [0:2]", "{}1{}".format, "io[0]", "io[2]"),
    ],
)
def test_a_bus_inside_a_vector(decode, declared, value, scl, sda):
    text = vector_vcd(declared, value)
    assert f"SCL is '{scl}' and SDA is '{sda}'" in decode(text).err
    assert starts_us(decode, text, "--scl", scl, "--sda", sda) == [40, 450]


@pytest.mark.skipif(not shutil.which("vcd2fst"), reason="needs GTKWave's vcd2fst")
def test_a_bus_inside_an_fsts_vector(decode):
    text = vector_vcd("4 ! port [3:0]", "0{}x{}".format)
    text = text.replace("$var", "$scope module t $end $var").replace("$endd", "$upscope $end $endd")
    Path("a.vcd").write_text(text.replace(" $end ", " $end\n").replace(" b", "\nb"))
    subprocess.run(["vcd2fst", "a.vcd", "a.fst"], check=True, capture_output=True)
    assert starts_us(decode, "a.fst") == [40, 450]


@pytest.mark.parametrize("sent", ["S 00W A 06 A P", "S 00W N P"])
def test_a_bus_with_only_a_general_call(decode, sent):
    text = writers.raw_csv(Lines().play(sent)).replace("SCL,SDA", "Channel 1,Channel 0")
    assert decode(text).lines == [sent]


@pytest.mark.parametrize("scale", ["1ps", "1 ns", "1 s"])
@pytest.mark.parametrize("names", ["SCL", "probe"])
def test_a_vcd_that_counts_samples_has_no_times(decode, scale, names):
    text = re.sub(r"(?m)^#(\d+)$", lambda m: f"#{int(m[1]) // 25_000}", writers.vcd(LINES))
    text = text.replace("100ps", scale).replace("SCL", names)
    assert starts_us(decode, text, "--chip", "MPQ3367") == [None, None]
    assert "implausible" in decode(text).err
    assert starts_us(decode, text, "--sample-rate", "400kHz") == [40, 450]
    assert "too high" in decode(text, "--sample-rate", "1GHz").err


@pytest.mark.parametrize(
    ("title", "per_s", "expected"),
    [
        ("Time", 1, [40, 450]),
        ("Time", 1e3, [None, None]),
        ("Time", 1e9, [None, None]),
        ("Time [ms]", 1e3, [40, 450]),
        ("time_us", 1e6, [40, 450]),
        ("Time [s]", 1e6, [None, None]),
    ],
)
def test_a_unit_of_time_is_never_guessed(decode, title, per_s, expected):
    text = writers.raw_csv(LINES, title)
    text = re.sub(r"(?m)^[\d.]+", lambda m: f"{float(m[0]) * per_s:.9g}", text)
    assert starts_us(decode, text) == expected


def test_a_good_time_base_is_kept(decode):
    assert starts_us(decode, writers.vcd(LINES), "--sample-rate", "1M") == [40, 450]


@pytest.mark.parametrize("digits", [2, 16])
def test_a_data_table_cut_at_any_character_makes_nothing_up(decode, digits):
    head = 'type,name,"ack","read","address"\n"start","I2C",,,\n'
    last = f'"address","I2C",true,false,0x{0x38:0{digits}X}'
    whole = f'{head}{last}\n"stop","I2C",,,\n"start","I2C",,,\n'
    for length in range(1, len(last)):
        assert decode(whole + last[:length]).lines == ["S 38W A P", "S"]
    assert decode(whole + last).lines == ["S 38W A P", "S 38W A"]

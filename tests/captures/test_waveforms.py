"""The traps of the waveform formats, and finding the bus among the channels."""

import zipfile
from random import Random

import pytest

from captures import writers
from captures.writers import US, Lines
from ledtwin.captures import ReadOptions, open_capture

READ = "S 38W A 00 A Sr 38R A 86 N P"
WRITE = "S 38W A 01 A A8 A P"
HEAD = '$timescale 100 ns $end $scope module tb $end $var wire 1 ! scl $end $var wire 1 " sda $end'


@pytest.mark.parametrize(
    ("played", "expected"),
    [
        ("S b011 Sr 38W A P", ["S Sr 38W A P"]),
        ("S b0111 P S 38W N P", ["S P", "S 38W N P"]),
        ("S 38W A b10 P", ["S 38W A P"]),
        ("S 38W A b1010101 P", ["S 38W A AA P"]),  # the STOP's own clock is the eighth
        ("S 38W A 12", ["S 38W A 12"]),
        ("12 A 34 A P S 38W A P", ["S 38W A P"]),
    ],
)
def test_a_start_or_a_stop_counts_anywhere(decode, played, expected):
    assert decode(writers.vcd(Lines().play(played))).lines == expected


def test_the_first_sample_is_a_level_and_not_an_edge(decode):
    lines = Lines(SDA=0).play("38W A P", WRITE)
    assert decode(writers.raw_csv(lines)).lines == [WRITE]
    lines = Lines(SCL=0, SDA=0).set(SCL=1, SDA=1).wait(US).play(WRITE)
    assert decode(writers.vcd(lines)).lines == [WRITE]


def test_x_makes_no_edge_and_z_is_high(decode):
    body = '#0 x! x" #10 1! #20 0" #30 z" #40 x" #45 1" #50 0"  #100 0!  #150 1!  #200 0! #300'
    assert decode(f"{HEAD} $upscope $end\n$enddefinitions $end\n{body}\n").lines == ["S"]


def test_one_net_in_several_scopes_and_one_name_for_several_nets(decode):
    inner = "$scope module dut $end $var wire 1 # clock $end $var wire 1 v2 SDA $end $upscope $end"
    text = writers.vcd(Lines().play(WRITE)).replace("$upscope", f"{inner} $upscope", 1)
    assert decode(text).lines == [WRITE]
    assert decode(text, "--scl", "dut.clock", "--sda", "tb.SDA").lines == [WRITE]


@pytest.mark.parametrize(
    ("rate", "time"),
    [
        ("1MHz", "0.040"),
        ("2 mHz", "0.020"),
        ("2.4 MHz", "0.017"),
        ("3.125000 MHz", "0.013"),
        ("200 kHz", "0.200"),
        ("1 Hz", "40000.000"),
        ("500000", "0.080"),
    ],
)
def test_sample_rates(decode, rate, time):
    file = writers.sigrok("a.sr", Lines().play(WRITE), rate=rate)
    assert decode(file, "--chip", "MP3367").out.split()[:2] == [time, "ms"]


def test_no_sample_rate_gives_no_times(decode):
    done = decode(writers.sigrok("a.sr", Lines().play(WRITE), rate=""), "--chip", "MP3367")
    assert done.out.startswith(WRITE)
    assert "no sample rate" in done.err


def test_old_metadata_chunks_out_of_order_and_analog_members(decode):
    data = writers.samples(Lines().play(READ, WRITE), 10**6, {"SCL": 9, "SDA": 2}, unit=2)
    chunks = list(enumerate((data[at : at + 101] for at in range(0, len(data), 101)), 1))
    with zipfile.ZipFile("a.sr", "w") as archive:
        for number, chunk in sorted(chunks, key=lambda each: str(each[0])):
            archive.writestr(f"logic-1-{number}", chunk)
        archive.writestr("analog-1-17-1", bytes(400))
        archive.writestr(
            "metadata",
            "[global]\nsigrok version = 0.2.0\n[device 1]\ndriver = ols\ncapturefile = logic-1\n"
            "unitsize = 2\ntotal probes = 32\nsamplerate = 1 MHz\nprobe3 = I2C SDA\n"
            " trigger3 = 0\n probe10 = scl (yellow)\nprobe30 = SCL\nanalog17 = SDA\n",
        )
    assert len(chunks) > 10
    assert decode("a.sr").lines == [READ, WRITE]


def _among(others, seed=1):
    """A bus on D5 and D2, then `others` draws what else there is."""
    lines = Lines(A=1, B=1, C=1).play(READ, WRITE)
    others(lines, Random(seed))
    return lines


def _spi(lines, random):
    for _ in range(40):
        lines.set(C=0)
        for _ in range(8 * random.randint(1, 4)):
            lines.wait(US).set(A=0, B=random.getrandbits(1)).wait(US).set(A=1)
        lines.wait(US).set(C=1).wait(9 * US)


def _uart(lines, random):
    for _ in range(150):
        pin = random.choice("AB")
        for bit in (0, *(random.getrandbits(1) for _ in range(8)), 1):
            lines.set(**{pin: bit}).wait(9 * US)


def _ps2(lines, random):
    for _ in range(60):
        for bit in (0, *(random.getrandbits(1) for _ in range(9)), 1):
            lines.set(B=bit).wait(2 * US).set(A=0).wait(4 * US).set(A=1).wait(2 * US)
        lines.wait(50 * US)


def _noise(lines, random):
    for _ in range(3000):
        lines.wait(US).set(**{random.choice("ABC"): random.getrandbits(1)})


@pytest.mark.parametrize("others", [_spi, _uart, _ps2, _noise])
def test_the_bus_is_told_from_other_protocols(decode, others):
    names = {"SCL": "D5", "SDA": "D2", "A": "SCLK"}
    done = decode(writers.sigrok("a.sr", _among(others), names=names))
    assert done.lines == [READ, WRITE]
    assert "SCL is 'D5' and SDA is 'D2'" in done.err
    done = decode(writers.sigrok("b.sr", _among(others), bits={"A": 0, "B": 1, "C": 2}))
    assert (done.status, done.out) == (2, "")
    assert "no two channels carry I2C" in done.err


def test_two_buses_are_a_question(decode):
    first, second = Lines().play(READ), Lines().play(WRITE)
    lines = Lines(C=1, D=1)
    for source, clock, data in ((first, "SCL", "SDA"), (second, "C", "D")):
        began = lines.now
        for time, levels in source.table():
            lines.now = began + time
            lines.set(**{clock: levels["SCL"], data: levels["SDA"]})
    file = writers.sigrok("a.sr", lines, names={"SCL": "A", "SDA": "B"})
    done = decode(file)
    assert (done.status, done.out) == (2, "")
    assert "--scl 'A' --sda 'B' or --scl 'C' --sda 'D'" in done.err
    assert decode(file, "--scl", "c").lines == [WRITE]


@pytest.mark.parametrize("played", ["S 38W N P", "S 38R A 67 N P", "S 38W A 03 A"])
def test_one_short_transfer_is_enough_to_find_the_bus(decode, played):
    text = writers.raw_csv(Lines().play(played)).replace("SCL,SDA", "Channel 1,Channel 0")
    assert decode(text).lines == [played]


def test_swapped_names_are_pointed_out(decode):
    names = {"SCL": "SDA", "SDA": "SCL"}
    assert "swapped" in decode(writers.sigrok("a.sr", Lines().play(READ), names=names)).err


def test_a_spike_counts_unless_the_chip_or_a_flag_filters_it(decode):
    lines = Lines().play("S 38W A").set(SCL=0).wait(US).set(SCL=1).wait(40).play("01 A A8 A P")
    text = writers.vcd(lines)
    assert decode(text).lines != [WRITE]
    assert "--spike-ns 50" in decode(text).err
    assert decode(text, "--spike-ns", 50).lines == [WRITE]
    assert WRITE in decode(text, "--chip", "MPQ3367").out


def test_a_chip_adds_times_names_and_meanings(decode):
    (line,) = decode(writers.vcd(Lines().play(WRITE)), "--chip", "mpq3367").lines
    assert line.strip().startswith(f"0.040 ms  {WRITE}  | write 0x01 FUNCTION_2 = 0xA8: PSE=1")
    assert "TH_S=1 (5 V), FSW=1 (400 kHz), CH=0 (LED1 to LED6)" in line


def test_dim_gives_rate_and_duty(decode):
    text = writers.vcd(Lines(DIM=0).pwm(5_000 * US, 500 * US, 4))
    assert decode(text, "--dim", "dim").lines == ["DIM: 200 Hz, duty 10.0 %, over 3 whole periods"]


def test_the_filtered_decoder_and_the_plain_one_agree_on_any_levels(tmp_path):
    random = Random(1)
    changes = ["0!", "1!"] * 12 + ['0"', '1"', 'x"', "x!", '0! 1"', '1! 0"', '1! 1"', '0! 0"']
    body = " ".join(f"#{time} {random.choice(changes)}" for time in range(20_000))
    (file := tmp_path / "a").write_text(f"{HEAD} $upscope $end $enddefinitions $end\n{body}\n")
    plain, filtered = (list(open_capture(file, ReadOptions(spike_ns=n)).events()) for n in (0, 1))
    assert {getattr(event, "clocks", 0) for event in plain} == set(range(10))
    assert [(type(e), e) for e in plain] == [(type(e), e) for e in filtered]

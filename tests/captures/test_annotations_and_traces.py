"""sigrok's I2C annotations, and Linux's trace events."""

import shutil
import subprocess
from random import Random

import pytest

from captures import instruments, writers
from captures.instruments import trace
from captures.writers import Lines

READ = "S 38W A 00 A Sr 38R A 86 N P"
WRITE = "S 38W A 01 A A8 A P"
BYTES = "address-read:address-write:data-read:data-write"
needs_sigrok = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")


def by_sigrok(flags, sent=(READ, WRITE)):
    command = ["sigrok-cli", "-i", writers.sigrok("a.sr", Lines().play(*sent)), *flags.split()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@needs_sigrok
@pytest.mark.parametrize(
    "flags",
    [
        "-P i2c",
        "-P i2c -l 3",
        "-P i2c:address_format=unshifted -A i2c=addr-data",
        "-P i2c,eeprom24xx --protocol-decoder-samplenum",
        "-P i2c --protocol-decoder-jsontrace",
        f"-P i2c -A i2c={BYTES}",
        f"-P i2c -A i2c={BYTES}:start:nack",
        f"-P i2c -A i2c={BYTES}:stop",
    ],
)
def test_sigroks_own_annotations(decode, flags):
    assert decode(by_sigrok(flags)).lines == [READ, WRITE]


@needs_sigrok
def test_random_traffic_through_sigroks_decoder(decode):
    sent = list(writers.random_transfers(Random(3), 40))
    text = by_sigrok("-P i2c --protocol-decoder-samplenum", sent)
    assert decode(text).lines == sent
    assert decode(text, "--json").json["transfers"][0]["time_s"] is None
    assert decode(text, "--json", "--sample-rate", "1MHz").json["transfers"][0]["time_s"] == 40e-6


def test_pulseviews_export_is_put_in_order(decode):
    said = ["8-36 Address write: 38", "4-4 Start", "36-40 Write", "40-44 NACK", "46-46 Stop"]
    text = "".join(each.replace(" ", " I²C: Address/data: ", 1) + "\n" for each in said)
    assert decode(text.encode("cp1252")).lines == ["S 38W N P"]


def test_two_decoders_are_a_question(decode):
    text = instruments.annotations([READ]) + instruments.annotations([WRITE]).replace("-1", "-2")
    assert "--bus 'i2c-1' or --bus 'i2c-2'" in decode(text).err
    assert decode(text, "--bus", "i2c-2").lines == [WRITE]


@pytest.mark.parametrize("left_out", ["Address read", "Data", "NACK\ni2c-1: Stop\ni2c-1: Start"])
def test_annotations_with_a_part_left_out_are_refused(decode, left_out):
    text = instruments.annotations([READ, READ]).replace(f"i2c-1: {left_out}", "other: ", 1)
    assert decode(text).status == 2


I2C = [
    "i2c_write: i2c-1 #0 a=038 f=0000 l=1 [00]",
    "i2c_read: i2c-1 #1 a=038 f=0201 l=1",
    "i2c_reply: i2c-1 #1 a=038 f=0201 l=1 [86]",
    "i2c_result: i2c-1 n=2 ret=2",
]


def smbus(protocol, data=None, reply=None, flags=0, result=0, address=0x38, command=0):
    about = f"i2c-1 a={address:03x} f={flags:04x} c={command:x} {protocol}"
    shown = [f"l={(len(each or '') + 1) // 3} [{each}]" for each in (data, reply)]
    events = [f"smbus_read: {about}" if data is None else f"smbus_write: {about} {shown[0]}"]
    events += [] if reply is None else [f"smbus_reply: {about} {shown[1]}"]
    return [*events, f"smbus_result: {about} {'rd' if data is None else 'wr'} res={result}"]


def test_random_traffic_through_a_trace(decode):
    sent = list(writers.random_transfers(Random(4), 200, nacks=False))
    assert decode(instruments.ftrace(sent)).lines == sent


@pytest.mark.parametrize(
    ("head", "time_s"),
    [
        ("   i2cget-412   [001] {:.9f}: ", 7),  # trace-cmd report -t
        (" irq/55-touch-9  (    9) [002] d..1. {:.6f}: ", 7),
        ("  i2cget   412 [001]  {:.6f}: i2c:", 7),  # perf script
        ("[ {:.6f}] ", 7),  # tp_printk
        ("  <...>-412   [001] ....   8812: ", None),  # the clock is a counter
    ],
)
def test_what_stands_before_an_event(decode, head, time_s):
    (found,) = decode(trace(I2C, head), "--json").json["transfers"]
    assert (found["text"], found["time_s"]) == (READ, time_s)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (smbus("QUICK", ""), "S 38W A P"),
        (smbus("BYTE", "", command=3), "S 38W A 03 A P"),
        (smbus("BYTE", reply="67"), "S 38R A 67 N P"),
        (smbus("WORD_DATA", reply="86-28"), "S 38W A 00 A Sr 38R A 86 A 28 N P"),
        (smbus("I2C_BLOCK_DATA", "02-86-28"), "S 38W A 00 A 86 A 28 A P"),
        (smbus("I2C_BLOCK_DATA", reply="01-86"), READ),
        (smbus("BLOCK_DATA", "01-86"), "S 38W A 00 A 01 A 86 A P"),
        (smbus("BLOCK_DATA", reply="01-86"), "S 38W A 00 A Sr 38R A 01 A 86 N P"),
        (smbus("PROC_CALL", "01-02"), "S 38W A 00 A 01 A 02 A Sr 38R A ?? A ?? N P"),
        (
            smbus("WORD_DATA", "26-3a", flags=4, address=0x5A, command=6),
            "S 5AW A 06 A 26 A 3A A CB A P",
        ),
        ([(outer := smbus("BYTE_DATA", reply="86"))[0], *I2C, *outer[1:]], READ),
        (I2C[2:] + I2C, READ),
        (I2C[:3], READ),
        (
            ["i2c_write: i2c-1 #0 a=238 f=0010 l=1 [01]", "i2c_result: i2c-1 n=1 ret=1"],
            "S 7AW A 38 A 01 A P",
        ),
        ([I2C[0], "i2c_write: i2c-1 #1 a=038 f=4000 l=1 [86]", I2C[3]], "S 38W A 00 A 86 A P"),
        ([I2C[0].replace("f=0", "f=8"), *I2C[1:]], "S 38W A 00 A P|S 38R A 86 N P"),
    ],
)
def test_protocols_and_flags(decode, events, expected):
    assert decode(trace(events)).lines == expected.split("|")


def test_a_reply_to_a_read_that_failed_is_no_value(decode):
    done = decode(trace(smbus("BYTE_DATA", reply="ff", result=-121)), "--chip", "MPQ3367")
    assert "S 38W A 00 A Sr 38R A ?? N P  | failed" in done.out


def test_bytes_that_the_trace_does_not_give(decode, replay):
    text = trace([I2C[0].replace("1 [00]", "2 [0xb6f2d664hD]"), "i2c_result: i2c-1 n=1 ret=1"])
    assert decode(text).lines == ["S 38W A ?? A ?? A P"]
    done = replay(text, "MPQ3367")
    assert (done.status, "line 1" in done.err) == (2, True)


def test_the_chips_address_on_two_buses_is_a_question(decode):
    other = [event.replace("i2c-1", "i2c-10").replace("86", "11") for event in I2C]
    text = trace(event for pair in zip(I2C, other, strict=True) for event in pair)
    assert "--bus '1' or --bus '10'" in decode(text, "--chip", "MPQ3367").err
    assert decode(text, "--bus", "i2c-1").lines == [READ]


def test_lost_events_may_have_written_anything(replay):
    before, after = (instruments.ftrace([each]) for each in (WRITE, READ.replace("00", "01")))
    assert replay(before + after, "MPQ3367").status == 1
    done = replay(f"{before}CPU:0 [LOST 12 EVENTS]\n{after}", "MPQ3367")
    assert (done.status, "line 4: the kernel has lost" in done.err) == (0, True)

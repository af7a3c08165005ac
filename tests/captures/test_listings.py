"""Saleae's exports, and the i2c-tools, as people type and paste them."""

from pathlib import Path

import pytest

from captures import writers

READ = "S 38W A 00 A Sr 38R A 86 N P"
ANALYSER = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"
BYTES = "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n"


def test_a_data_table_goes_by_its_header_and_ignores_other_analysers(decode):
    text = (
        "data,read,error,name,address,type,ack\n"
        ',,,"main bus",,start,\n0x41,,,Async Serial,,data,\n,false,,"main bus",0x38,address,true\n'
        '0x12,,"missing ack/nak","main bus",,data,\n,,,"main bus",,stop,\n'
    )
    assert decode(text).lines == ["S 38W A 12 P"]


def test_two_analysers_are_a_question(decode):
    other = writers.data_table(["S 50W N P"]).replace('"I2C"', '"I2C [1]"').replace("0.001", "0.1")
    text = writers.data_table([READ]) + other.split("\n", 1)[1]
    assert "--bus 'I2C' or --bus 'I2C [1]'" in decode(text).err
    assert decode(text, "--bus", "I2C [1]").lines == ["S 50W N P"]


@pytest.mark.parametrize(
    ("write", "read", "flags"),
    [("0x38", "0x38", []), ("0x70", "0x71", []), ("0x70", "0x70", ["--address-bits", 8])],
)
def test_address_widths(decode, write, read, flags):
    done = decode(
        f"{ANALYSER}0.0011,0,{write},0x00,Write,ACK\n0.0013,1,{read},0x86,Read,NAK\n", *flags
    )
    assert done.lines == [READ]
    assert ("--address-bits" in done.err) == (not flags)


def test_an_ambiguous_address_width_names_its_flag(decode):
    text = f"{ANALYSER}0.0011,0,0x70,0x01,Write,ACK\n0.0012,0,0x70,0xA8,Write,Missing ACK/NAK\n"
    done = decode(text)
    assert (done.status, done.out) == (2, "")
    assert "--address-bits 7 or --address-bits 8" in done.err
    assert decode(text, "--address-bits", 7).lines == ["S 70W A 01 A A8"]
    assert "S 38W A 01 A A8" in decode(text, "--chip", "MPQ3367").out


def test_an_ambiguous_radix_names_its_flag(decode):
    text = f"{ANALYSER}0.0011,0,9,1,Write,ACK\n"
    done = decode(text)
    assert (done.status, done.out) == (2, "")
    assert "line 2" in done.err
    assert "--radix decimal or --radix ascii" in done.err
    assert decode(text, "--radix", "ascii").lines == ["S 39W A 31 A P"]
    assert decode(text, "--radix", "decimal").lines == ["S 09W A 01 A P"]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("i2cset -y 1 0x38 0x00 0x86", "S 38W A 00 A 86 A P"),
        ("i2cset -f -y 1 0x38 0x00 0x2886 w", "S 38W A 00 A 86 A 28 A P"),
        ("i2cset -y 1 0x38 0x00 0x86 0x28 i", "S 38W A 00 A 86 A 28 A P"),
        ("i2cset -y 1 0x38 0x00 0x86 0x28 s", "S 38W A 00 A 02 A 86 A 28 A P"),
        ("i2cset -y 1 0x38 0x03", "S 38W A 03 A P"),
        ("i2cset -fy i2c-3 56 010 38 b", "S 38W A 08 A 26 A P"),
        ('sudo /usr/sbin/i2cset -y "SMBus I801 adapter" 070 1 2', "S 38W A 01 A 02 A P"),
        ("i2cset 1 0x38 1 2 -y", "S 38W A 01 A 02 A P"),
        ("i2ctransfer -yv 1 r1@56\nmsg 0: addr 0x38, read, len 1, buf 0x67", "S 38R A 67 N P"),
        ("i2cset -y -a 1 0x03 1 2", "S 03W A 01 A 02 A P"),
        ("i2cset -y 1 0x5a 0x06 0x3a26 wp", "S 5AW A 06 A 26 A 3A A CB A P"),
        ("i2cset -y -r 1 0x38 0 0x86", "S 38W A 00 A 86 A P|S 38W A 00 A Sr 38R A ?? N P"),
        ("i2cset -y -m 0x0f 1 0x38 0 6", "S 38W A 00 A Sr 38R A ?? N P|S 38W A 00 A ?? A P"),
        ("i2cget -y 1 0x38\n0x67", "S 38R A 67 N P"),
        ("i2cget -y 1 0x38 0x00 w\n0x2886", "S 38W A 00 A Sr 38R A 86 A 28 N P"),
        ("i2cget -y 1 0x38 0 i 3\n0x86 0x28 0x00", "S 38W A 00 A Sr 38R A 86 A 28 A 00 N P"),
        ("i2cget -y 1 0x38 0 i", f"S 38W A 00 A Sr 38R A{' ?? A' * 31} ?? N P"),
        ("i2cget -y 1 0x38 0x03 c\n0x67", "S 38W A 03 A P|S 38R A 67 N P"),
        ("i2ctransfer -y 1 w2@0x38 0x00 0x86 r1", "S 38W A 00 A 86 A Sr 38R A ?? N P"),
        ("i2ctransfer -y 1 w4@0x38 0 0xfe+", "S 38W A 00 A FE A FF A 00 A P"),
        ("i2ctransfer -y 1 w3@0x38 1- w2@0x39 7=", "S 38W A 01 A 00 A FF A Sr 39W A 07 A 07 A P"),
        ("i2ctransfer -y 1 w3@0x38 0p", "S 38W A 00 A 50 A B0 A P"),  # from its manual
        ("A=0x38; B=1\nsleep 0.5 && i2cset -y $B ${A} 1 $((1 << 7))", "S 38W A 01 A 80 A P"),
        ("for r in 0 1; do\n  i2cset -y 1 0x38 $r\ndone", "S 38W A 00 A P|S 38W A 01 A P"),
        ('set1() { i2cset -y 1 0x38 1 "$1"; }\nset1 \\\n 0xA8', "S 38W A 01 A A8 A P"),
        ("#!/bin/sh\n# i2cset -y 1 0x38 0 0\ni2cset -y 1 0x38 3 # i2cget 1 2", "S 38W A 03 A P"),
    ],
)
def test_commands(decode, command, expected):
    done = decode(command + "\n")
    assert (done.status, done.lines) == (0, expected.split("|"))


def test_a_script_is_never_run(decode):
    done = decode("touch ran\ni2cset -y 1 0x38 1 $(touch ran; echo 1)\necho > ran\n")
    assert done.lines == ["S 38W A 01 A ?? A P"]
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("i2cset -y 1 0x78 0 0", "needs -a"),
        ("i2cset -y 1 0x07 0 0", "needs -a"),
        ("i2cset -y 1 0x38 0 0x100", "'0x100'"),
        ("i2cset -y 1 0x38 08 0", "'08'"),
        ("i2cset -y 1 $CHIP 0 0", "'$chip'"),
        ("i2ctransfer -y 1 w2@0x38 0", "lacks 1 of its bytes"),
        ("if [ -e x ]; then i2cset -y 1 0x38 0 0; fi", "sh -x"),
    ],
)
def test_a_command_that_cannot_be_read_is_named_by_its_line(decode, command, said):
    done = decode(f"i2cget -y 1 0x38\n\n{command}\n")
    assert (done.status, done.out) == (2, "")
    assert "line 3" in done.err
    assert said in done.err.lower()


def test_a_dump_is_read_by_column_and_a_failed_read_is_no_value(decode):
    done = decode(
        "root@bench:~# i2cdump -y -r 0x0e-0x12 1 0x38\n"
        f"No size specified (using byte-data access)\n{BYTES}"
        f"00: {'':42}61 62    {'':14}ab\n10: 20 XX 31 {'':39}    X1\nroot@bench:~# \n"
    )
    assert [line[8:10] + line[-6:-4] for line in done.lines] == ["0E61", "0F62", "1020", "1231"]
    assert "a transfer failed" in done.err


def test_a_dump_of_words_in_the_byte_layout(decode):
    done = decode(f"$ i2cdump -y -r 0-3 1 0x28 W\n{BYTES}00: ff fe cb 01\n")
    assert done.lines == ["S 28W A 00 A Sr 28R A FF A FE N P", "S 28W A 02 A Sr 28R A CB A 01 N P"]


def test_a_dump_pasted_without_its_header(decode):
    done = decode("00: 86\n00: 2886\n", "--address", "0x38")
    assert done.lines == [READ, "S 38W A 00 A Sr 38R A 86 A 28 N P"]


def test_a_dump_with_no_address_names_the_flag(decode):
    done = decode(f"{BYTES}00: 86\n")
    assert done.lines == ["S ??W A 00 A Sr ??R A 86 N P"]
    assert "--address" in done.err

"""Files as editors and spreadsheets save them again, cut off, damaged, and at random."""

import io
import re
import shutil
import struct
import subprocess
import zipfile
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from captures import instruments, writers
from captures.writers import Lines
from ledtwin.captures import open_capture, transfers
from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from ledtwin.replay import judge, read_traffic

PLAIN = ["S 38W A 00 A Sr 38R A 86 N P", "S 38W A 01 A AB A P", "S 39W A 02 A Sr 39R A 0C N P"]
DUMPED = [f"S 38W A {r:02X} A Sr 38R A {0xAB + r:02X} N P" for r in range(48)]
LINES = Lines().play(*PLAIN)
TEXTS = {
    "vcd": writers.vcd(LINES),
    "raw": writers.raw_csv(LINES),
    "table": writers.data_table(PLAIN),
    "analyser": writers.analyser(PLAIN),
    "listing": writers.listing(PLAIN),
    "session": writers.session(PLAIN),
    "dump": "$ i2cdump -y 1 0x38 b\n" + writers.dump({r: 0xAB + r for r in range(48)}),
    "sigrok_csv": instruments.sigrok_csv(LINES),
    "ila": instruments.ila(LINES),
    "scope": instruments.scope(LINES, "rigol", Random(1)),
    "annotations": instruments.annotations(PLAIN),
    "ftrace": instruments.ftrace(PLAIN),
}
TABLES = ["raw", "table", "analyser", "listing", "sigrok_csv", "ila", "scope"]
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no_last_newline": lambda text: text.rstrip("\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16_be_unmarked": lambda text: text.encode("utf-16-be"),
    "upper": lambda text: text.upper().encode(),
    "lower": lambda text: text.lower().encode(),
    "blank_rows": lambda text: text.replace("\n", "\n\n").encode(),
    "title": lambda text: f"Backlight, board 7 at 25 °C\n\n{text}".encode("cp1252"),
    "fenced": lambda text: f"```\n{text}```\n".encode(),
    "prompt": lambda text: f"me@lab:~$ cat capture\n{text}me@lab:~$ \n".encode(),
}


def expected(kind):
    return DUMPED if kind == "dump" else PLAIN


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("kind", TEXTS)
def test_a_text_reads_the_same_however_it_was_saved(decode, kind, how):
    done = decode(SAVED[how](TEXTS[kind]))
    assert (done.status, done.lines) == (0, expected(kind))


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_with_decimal_commas(decode, kind, delimiter):
    text = re.sub(r"(\d)\.(\d)", r"\1,\2", TEXTS[kind].replace(",", delimiter))
    assert decode(f"sep={delimiter}\n{text}{delimiter * 3}\n").lines == PLAIN


def is_beginning(lines, whole):
    """Whether nothing was made up. A last read may have lost its answer, or its STOP."""
    got, wanted = " ".join(lines).removesuffix(" P").split(), " ".join(whole).split()
    return len(got) <= len(wanted) and all(
        a in (b, "??") for a, b in zip(got, wanted, strict=False)
    )


@pytest.mark.parametrize("kind", TEXTS)
def test_a_text_cut_anywhere_gives_what_it_holds(decode, kind):
    text = TEXTS[kind]
    for length in Random(kind).sample(range(len(text) * 2 // 3, len(text)), 25):
        done = decode(text[:length])
        assert done.status == 0, (length, done.err)
        assert done.lines[0] == expected(kind)[0]
        doubted = "it may be cut off" in done.err  # a command's last number may have lost digits
        assert is_beginning(done.lines[: -1 if doubted else None], expected(kind)), length
        if not done.lines[-1].endswith("P"):
            assert "cut off" in done.err or "START or STOP" in done.err


@pytest.mark.parametrize("chunk", [0, 500])
def test_a_cut_off_sigrok_file_gives_what_it_holds(decode, chunk):
    many = list(writers.random_transfers(Random(1), 40))
    data = Path(writers.sigrok("a.sr", Lines().play(*many), chunk=chunk)).read_bytes()
    done = decode(data[: len(data) // 2])
    assert (done.status, "cut off" in done.err) == (0, True)
    assert 5 < len(done.lines) < 40
    assert is_beginning(done.lines, many)


@pytest.mark.parametrize(
    ("kind", "line", "damage"),
    [
        ("vcd", 30, "#12x"),
        ("vcd", 30, "#5"),
        ("vcd", 30, "1?"),
        ("raw", 9, "0.0001,1"),
        ("raw", 9, "0.0001,1,2"),
        ("raw", 9, "soon,1,1"),
        ("raw", 9, "0.0,1,1"),
        ("table", 4, '"I2C","data",0.0011,8.5e-05,true,,,0x100'),
        ("table", 4, '"I2C","data",0.0011,8.5e-05,perhaps,,,0x10'),
        ("analyser", 3, "0.0012,1,0x38,0x86,Sideways,NAK"),
        ("listing", 3, "0.0011,I2C,0xZZ + ACK"),
        ("sigrok_csv", 30, "125,1,2"),
        ("ila", 30, "27,27,0,1,ready"),
        ("scope", 30, "27,3.2,high,"),
        ("annotations", 4, "i2c-1: Data write: 1G"),
        ("ftrace", 2, "a-1 [000] ..... 1.000000: i2c_write: i2c-1 #0 a=038 f=0000 l=2 [00]"),
        ("session", 2, "0x86 0x87"),
        ("dump", 4, "10: bb bc b? be bf c0 c1 c2 c3 c4 c5 c6 c7 c8 c9 ca"),
    ],
)
def test_a_damaged_line_gets_one_message(decode, kind, line, damage):
    lines = TEXTS[kind].splitlines()
    lines[line - 1] = damage
    done = decode("\n".join(lines) + "\n")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert f"capture, line {line}: " in done.err


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


METADATA = "[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n"


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "empty"),
        (b"Dear diary\n", "not a capture"),
        (bytes(range(256)), "not a capture"),
        (zipped(**{"meta.json": "{}", "digital-0.bin": "<SALEAE>"}), "Export Data"),
        (b"<SALEAE>\0\0\0\0", "Export Data"),
        (zipped(notes="x"), "not sigrok's"),
        (zipped(metadata=METADATA), "logic-1-1 are missing"),
        (
            zipped(metadata=METADATA, **{"logic-1-1": "3", "logic-1-3": "3"}),
            "logic-1-2 are missing",
        ),
        (zipped(metadata=METADATA.replace("size=1", "size=0"), **{"logic-1": "3"}), "unitsize"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_gets_one_message(decode, data, said):
    done = decode(data)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert said in done.err


def test_a_flipped_bit_in_the_samples_is_noticed(decode):
    with zipfile.ZipFile("a.sr", "w") as archive:
        archive.writestr("metadata", METADATA)
        archive.writestr("logic-1", b"\3" * 500)
    done = decode(Path("a.sr").read_bytes().replace(b"\3" * 100, b"\3" * 99 + b"\1", 1))
    assert (done.status, done.out) == (2, "")
    assert "checksum" in done.err


def test_a_file_past_the_limit_is_refused_before_it_is_unpacked(decode):
    data = bytearray(zipped(metadata=METADATA, **{f"logic-1-{n}": "3" for n in (1, 2, 3)}))
    for entry in list(re.finditer(b"PK\1\2", data))[1:]:
        struct.pack_into("<I", data, entry.start() + 24, 2 << 30)
    assert "6.0 GiB unpacked, and the limit is 4 GiB" in decode(bytes(data)).err


_SCRIPT = """A=0x38
f() { i2cset -y -m 0x0f 1 $A "$1" $((3 + $2)); }
for r in $(seq 0 2); do f $r 1; done
"""
_PIECES = [
    b"\n",
    b",",
    b'"',
    b"'",
    b"$(",
    b"#",
    b"0x",
    b"-",
    b"9" * 30,
    b"\0",
    b"\xff",
    b"1e999",
    b" ",
]


def mutated(random, data):
    data = bytearray(data)
    for _ in range(random.randint(1, 4)):
        at, size = random.randrange(len(data) + 1), random.choice([1, 1, 2, 8, 40])
        other = random.randrange(len(data) + 1)
        pieces = [b"", random.randbytes(size), random.choice(_PIECES), data[other : other + size]]
        data[at : at + random.choice([0, size])] = random.choice(pieces)
    return bytes(data[: random.randrange(len(data) + 1)] if random.random() < 0.1 else data)


def fuzz(random, make, count, path):
    """Returns how many files were still read. Any error but InputError fails the test."""
    chips, read = [load_chip(name) for name in ("MPQ3364", "MP3376A")], 0
    for _ in range(count):
        path.write_bytes(make())
        with suppress(InputError):
            read += bool(list(transfers(open_capture(path).events())))
            chip = random.choice(chips)
            judge(read_traffic(path, chip), chip)
    return read


@pytest.mark.parametrize("kind", [*TEXTS, "script", "zip", "metadata"])
def test_fuzz_finds_no_traceback(tmp_path, kind):
    random, samples = Random(kind), writers.samples(LINES, 10**6, {"SCL": 0, "SDA": 1})
    whole = zipped(metadata=METADATA, **{"logic-1-1": samples})
    whole = {**TEXTS, "script": _SCRIPT, "metadata": METADATA}.get(kind, "").encode() or whole

    count = 40 if kind in ("sigrok_csv", "ila", "scope") else 150

    def make():
        data = mutated(random, whole)
        return zipped(metadata=data, **{"logic-1": samples}) if kind == "metadata" else data

    assert 0 < fuzz(random, make, count, tmp_path / "file") < count


@pytest.mark.skipif(not shutil.which("vcd2fst"), reason="needs GTKWave's vcd2fst")
def test_a_damaged_fst_gets_one_message(decode):
    Path("a.vcd").write_text(TEXTS["vcd"])
    subprocess.run(["vcd2fst", "a.vcd", "a.fst"], check=True, capture_output=True)
    data = Path("a.fst").read_bytes()
    for damaged in (data[: len(data) // 2], data[:330] + bytes(len(data) - 330)):
        done = decode(damaged)
        assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)

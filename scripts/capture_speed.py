"""Times `ledtwin decode` and sigrok-cli on long captures: python scripts/capture_speed.py"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import count, cycle, islice
from pathlib import Path

CHUNK_SAMPLES = 4_000_000
TRAFFIC = {  # samples for a bit, and idle samples after each transfer, at 24 MHz
    "sparse": (240, 230_000),  # 100 kHz, a read every 10 ms
    "busy": (240, 480),  # 100 kHz, with no pause
    "dense": (60, 120),  # 400 kHz, with no pause
}
TEXTS = ("sigrok-csv", "ila", "scope", "annotations", "ftrace")
SIGROK = "-P i2c:scl=SCL:sda=SDA -A i2c=start:repeat-start:stop:ack:nack:address-read"
SIGROK += ":address-write:data-read:data-write"


def one_read(bit: int, idle: int) -> bytes:
    """S 38W A 00 A Sr 38R A 86 N P, with SCL in bit 0 and SDA in bit 1."""

    def clocks(levels: str) -> bytes:
        return b"".join(bytes([2 * int(v) + scl]) * (bit // 2) for v in levels for scl in (0, 1))

    start = b"\1" * (bit // 2)
    pointing, reading = clocks("011100000" + "000000000" + "1"), clocks("011100010100001101" + "0")
    return b"\3" * idle + start + pointing + start + reading


def write(path: Path, pattern: bytes, samples: int) -> None:
    repeated = pattern * (CHUNK_SAMPLES // len(pattern) + 2)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr(
            "metadata",
            "[device 1]\ncapturefile=logic-1\ntotal probes=2\nsamplerate=24 MHz\n"
            "probe1=SCL\nprobe2=SDA\nunitsize=1\n",
        )
        for number, first in enumerate(range(0, samples, CHUNK_SAMPLES), 1):
            count = min(CHUNK_SAMPLES, samples - first)
            archive.writestr(f"logic-1-{number}", repeated[first % len(pattern) :][:count])


def text_lines(kind: str) -> Iterator[str]:
    """The same read without end, in a format of text. A bit takes 10 samples."""
    pairs = ((n, byte & 1, byte >> 1) for n, byte in enumerate(cycle(one_read(10, 20))))
    if kind == "sigrok-csv":
        yield from ("; Channels (2/2): SCL, SDA", "; Samplerate: 1 MHz", "microseconds,logic,logic")
        yield from (f"{n},{scl},{sda}" for n, scl, sda in pairs)
    elif kind == "ila":
        yield "Sample in Buffer,Sample in Window,TRIGGER,scl,sda"
        yield from (f"{n},{n},0,{scl},{sda}" for n, scl, sda in pairs)
    elif kind == "scope":
        yield "Time (s),SCL (V),SDA (V)"
        for n, scl, sda in pairs:
            yield f"{n / 1e6:.6e},{3.2 * scl + n % 7 / 50:.2e},{3.2 * sda + n % 5 / 50:.2e}"
    elif kind == "annotations":
        said = "Start,Address write: 38,ACK,Data write: 00,ACK,Start repeat,Address read: 38,ACK"
        yield from (f"i2c-1: {t}" for t in cycle(f"{said},Data read: 86,NACK,Stop".split(",")))
    else:
        events = ["write: i2c-1 #0 a=038 f=0000 l=1 [00]", "read: i2c-1 #1 a=038 f=0001 l=1"]
        events += ["reply: i2c-1 #1 a=038 f=0001 l=1 [86]", "result: i2c-1 n=2 ret=2"]
        for n, event in zip(count(), cycle(events)):
            yield f"kworker/0:1-25 [000] ..... {n / 1e4:.6f}: i2c_{event}"


def measure(command: list[str], output: Path) -> str:
    with output.open("wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    with output.open("rb") as file:
        stops = sum(line.endswith((b" P\n", b"Stop\n")) for line in file)
    cpu_s = usage.ru_utime + usage.ru_stime
    return f"{cpu_s:.1f} CPU s, {usage.ru_maxrss / 1024:.0f} MB, {stops} transfers"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, nargs="+", default=[25, 100], help="of samples")
    parser.add_argument("--traffic", choices=TRAFFIC, nargs="+", default=list(TRAFFIC))
    parser.add_argument("--alone", action="store_true", help="leave sigrok-cli out")
    parser.add_argument("--text", type=int, nargs="+", help="time text of so many thousand lines")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        capture, output = Path(folder, "long.sr"), Path(folder, "out.txt")
        commands = {"ledtwin": [sys.executable, "-m", "ledtwin_flow", "decode", str(capture)]}
        for kind in TEXTS if arguments.text else ():
            for thousands in arguments.text:
                with capture.open("w") as file:
                    file.writelines(f"{t}\n" for t in islice(text_lines(kind), thousands * 1_000))
                print(f"{kind}, {thousands} thousand: {measure(commands['ledtwin'], output)}")
        if shutil.which("sigrok-cli") and not arguments.alone:
            commands["sigrok-cli"] = ["sigrok-cli", "-i", str(capture), *SIGROK.split()]
        for traffic in () if arguments.text else arguments.traffic:
            for millions in arguments.millions:
                write(capture, one_read(*TRAFFIC[traffic]), millions * 10**6)
                for name, command in commands.items():
                    print(
                        f"{traffic}, {millions} million, {name}: {measure(command, output)}",
                        flush=True,
                    )


if __name__ == "__main__":
    main()

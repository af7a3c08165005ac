"""Random transfers, written in each format, read back the same."""

import shutil
import subprocess
from pathlib import Path
from random import Random

import pytest

from captures import writers
from captures.writers import Lines, random_transfers

SEEDS = range(4)


def drawn(seed, count=12):
    random = Random(seed)
    transfers = list(random_transfers(random, count))
    return transfers, Lines(hold_ns=random.choice([0, 1_000, 5_000])).play(*transfers)


@pytest.mark.parametrize("seed", SEEDS)
def test_sigrok(decode, tmp_path, seed):
    transfers, lines = drawn(seed)
    unit = (1, 2, 4, 8)[seed]
    bits = dict(zip(("SCL", "SDA"), Random(seed).sample(range(8 * unit), 2), strict=True))
    file = writers.sigrok(tmp_path / "a", lines, bits=bits, unit=unit, chunk=seed * 331)
    assert decode(file).lines == transfers


@pytest.mark.parametrize("seed", SEEDS)
def test_vcd(decode, seed):
    transfers, lines = drawn(seed)
    assert decode(writers.vcd(lines, "1zHZ"[seed], " \n"[seed % 2])).lines == transfers


@pytest.mark.skipif(not shutil.which("vcd2fst"), reason="needs GTKWave's vcd2fst")
@pytest.mark.parametrize(("seed", "flags"), [(0, []), (1, ["-Z"]), (2, ["-F"]), (3, ["-c"])])
def test_fst(decode, seed, flags):
    transfers, lines = drawn(seed)
    Path("a.vcd").write_text(writers.vcd(lines, "1z"[seed % 2]))
    subprocess.run(["vcd2fst", *flags, "a.vcd", "a.fst"], check=True, capture_output=True)
    assert decode("a.fst").lines == transfers


@pytest.mark.parametrize(
    "style", [{}, {"header": "Time[s]", "comma": ", "}, {"offset_ns": -3_000_000}, {"dates": True}]
)
def test_saleae_raw(decode, style):
    transfers, lines = drawn(len(str(style)))
    assert decode(writers.raw_csv(lines, **style)).lines == transfers


@pytest.mark.parametrize("radix", ["hex", "decimal", "binary", "ascii", "both"])
@pytest.mark.parametrize("seed", SEEDS)
def test_saleae_data_table(decode, seed, radix):
    transfers = list(random_transfers(Random(seed), 60))
    assert decode(writers.data_table(transfers, radix)).lines == transfers


@pytest.mark.parametrize("radix", ["hex", "decimal", "binary", "ascii", "both"])
@pytest.mark.parametrize(("bits", "packets"), [(7, True), (8, True), (7, False)])
def test_saleae_analyser(decode, radix, bits, packets):
    transfers = list(random_transfers(Random(radix), 200, plain=True))
    assert decode(writers.analyser(transfers, radix, bits, packets)).lines == transfers


@pytest.mark.parametrize("seed", SEEDS)
def test_logic_1_listing(decode, seed):
    transfers = list(random_transfers(Random(seed), 40, plain=True))
    assert decode(writers.listing(transfers)).lines == transfers


@pytest.mark.parametrize("prompt", ["", "$ ", "# ", "+ ", "pi@bench:~/lab $ ", "[root@imx8 ~]# "])
def test_a_terminal(decode, prompt):
    transfers = list(random_transfers(Random(prompt), 40, nacks=False))
    assert decode(writers.session(transfers, prompt)).lines == transfers


@pytest.mark.parametrize("words", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_i2cdump(decode, seed, words):
    random = Random(seed)
    first = random.randrange(128)
    values = {
        r: random.getrandbits(8 << words) for r in range(first, random.randrange(first, 256) + 1)
    }
    values[first + 1] = None
    expected = [
        f"S 38W A {r:02X} A Sr 38R A {v & 0xFF:02X} {f'A {v >> 8:02X} ' * words}N P"
        for r, v in values.items()
        if v is not None
    ]
    assert decode(writers.dump(values, words), "--address", "0x38").lines == expected


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_agrees_with_the_writer_and_its_own_files_are_read(decode):
    transfers, lines = drawn(9)
    writers.sigrok("a.sr", lines, chunk=4096)

    def sigrok(*words):
        command = ["sigrok-cli", "-i", "a.sr", *words]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    shown = sigrok("-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=data-read:data-write").splitlines()
    data = [v for t in transfers for *_, data in writers.messages(t) for v, _ in data]
    assert [int(line[-2:], 16) for line in shown] == data
    assert decode(sigrok("-O", "vcd")).lines == transfers
    sigrok("-o", "b.sr")
    assert decode("b.sr").lines == transfers

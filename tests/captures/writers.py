"""Writes transfers in each format, from the formats' descriptions. It imports nothing of ledtwin.

Transfers are lines such as `S 38W A 00 A Sr 38R A 86 N P`.
"""

import zipfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from random import Random

import numpy as np

US = 1_000


class Lines:
    """Draws the pins. Times are in ns, and a bit takes 10 µs unless told otherwise."""

    def __init__(self, bit_ns=10 * US, hold_ns=None, **pins):
        self.now, self.quarter = 0, bit_ns // 4
        self.hold = self.quarter if hold_ns is None else hold_ns
        self.levels = {"SCL": 1, "SDA": 1, **pins}
        self.rows = {0: dict(self.levels)}
        self.wait(4 * bit_ns)

    def wait(self, ns):
        self.now += ns
        return self

    def set(self, **levels):
        self.levels.update(levels)
        self.rows[self.now] = dict(self.levels)
        return self

    def bit(self, level):
        self.set(SCL=0).wait(self.hold).set(SDA=level).wait(2 * self.quarter - self.hold)
        self.set(SCL=1).wait(2 * self.quarter)

    def play(self, *transfers):
        """Besides the usual words, `b101` is some bare clocks."""
        for word in " ".join(transfers).split():
            if word in ("Sr", "P"):
                self.bit(int(word == "Sr"))
            if word in ("S", "Sr", "P"):
                self.set(SDA=int(word == "P")).wait(self.quarter * (8 if word == "P" else 2))
            elif word in "AN":
                self.bit(int(word == "N"))
            else:
                for level in word[1:] if word[0] == "b" else f"{byte(word):08b}":
                    self.bit(int(level))
        return self

    def pwm(self, period_ns, high_ns, periods):
        for _ in range(periods):
            self.set(DIM=1).wait(high_ns).set(DIM=0).wait(period_ns - high_ns)
        return self

    def table(self):
        """The rows, with one more for the end."""
        return [*self.rows.items(), (self.now + 4 * self.quarter, self.levels)]


def byte(word):
    return int(word[:2], 16) << 1 | (word[2] == "R") if len(word) == 3 else int(word, 16)


def messages(transfer):
    """Each as its address, whether it reads, whether it was answered, and its bytes."""
    for text in transfer.removeprefix("S ").removesuffix(" P").split(" Sr "):
        words = text.split()
        data = [(int(w, 16), a == "A") for w, a in zip(words[2::2], words[3::2], strict=True)]
        yield int(words[0][:2], 16), words[0][2] == "R", words[1] == "A", data


def random_transfers(random: Random, count, *, nacks=True, plain=False):
    """`plain` ones are a write, a read, or a pointer and then a read."""

    def message(address, reads, size):
        words = [f"{address:02X}{'WR'[reads]}", "A"]
        for left in reversed(range(size)):
            words += [f"{random.randrange(256):02X}", "N" if reads and not left else "A"]
        return " ".join(words)

    for _ in range(count):
        address = random.randrange(0x08, 0x78)
        if nacks and random.random() < 0.15:
            parts = [f"{address:02X}{random.choice('WR')} N"]
        elif plain:
            shapes = [[(0, random.randint(2, 5))], [(1, 2)], [(0, 1), (1, random.randint(1, 4))]]
            parts = [message(address, *shape) for shape in random.choice(shapes)]
        else:
            sizes = [random.randint(1, 5) for _ in range(random.randint(1, 3))]
            parts = [message(address, random.random() < 0.5, size) for size in sizes]
        yield f"S {' Sr '.join(parts)} P"


def samples(lines, hz, bits, unit=1):
    """`bits` gives each pin's place in a sample."""
    rows = lines.table()
    starts = [-(-time * hz // 10**9) for time, _ in rows]
    words = [sum(levels[pin] << bit for pin, bit in bits.items()) for _, levels in rows]
    counts = np.diff([*starts, starts[-1] + 1])
    return np.repeat(np.array(words, f"<u{unit}"), counts).tobytes()


def sigrok(path, lines, hz=1_000_000, bits=None, unit=1, chunk=0, rate=None, names=None):
    bits = bits or {pin: place for place, pin in enumerate(lines.levels)}
    rate = f"{hz // 1000} kHz" if rate is None else rate
    keys = ["[device 1]", "capturefile=logic-1", "total probes=32"]
    keys += [f"samplerate={rate}"] * bool(rate)
    keys += [f"probe{bit + 1}={(names or {}).get(pin, pin)}" for pin, bit in bits.items()]
    data = samples(lines, hz, bits, unit)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "\n".join([*keys, f"unitsize={unit}", ""]))
        for number, at in enumerate(range(0, len(data), chunk or len(data)), 1):
            name = f"logic-1-{number}" if chunk else "logic-1"
            archive.writestr(name, data[at : at + (chunk or len(data))])
    return path


def vcd(lines, high="1", between="\n"):
    codes = dict(zip(lines.levels, '#$!"%&', strict=False))
    text = ["$timescale\n 100ps\n$end", "$scope module tb $end"]
    text += [f"$var wire 1 {code} {pin} $end" for pin, code in codes.items()]
    text += ["$var reg 3 v state [2:0] $end", "$upscope $end", "$enddefinitions $end"]
    before = {}
    for time, levels in lines.table():
        changes = [f"{('0', high)[v]}{codes[p]}" for p, v in levels.items() if before.get(p) != v]
        changes = changes if before else ["$dumpvars", *changes, "bx v", "$end"]
        text.append(between.join([f"#{time * 10}", *changes, *[f"b{time % 7:b} v"] * (time % 3)]))
        before = levels
    return "\n".join(text) + "\n"


def raw_csv(lines, header="Time [s]", comma=",", offset_ns=0, dates=False):
    def when(time):
        if not dates:
            return f"{(time + offset_ns) / 1e9:.9f}"
        second, rest = divmod(time + 999_900_000, 10**9)
        moment = datetime(2024, 2, 29, 23, 59, 59, tzinfo=UTC) + timedelta(seconds=second)
        return f"{moment:%Y-%m-%dT%H:%M:%S}.{rest:09}+00:00"

    rows = [[header, *lines.levels]]
    rows += [[when(time), *map(str, levels.values())] for time, levels in lines.table()]
    return "".join(comma.join(row) + "\n" for row in rows)


def spell(value, radix):
    """As Saleae's software shows a byte."""
    character = {44: "COMMA", 32: "' '", 9: "\\t", 10: "\\n", 13: "\\r"}.get(value)
    character = character or (chr(value) if 32 < value < 127 else f"'{value}'")
    both = f"{character if len(character) > 1 else repr_of(character)} (0x{value:02X})"
    texts = {"hex": f"0x{value:02X}", "decimal": str(value), "binary": f"0b{value:08b}"}
    return {**texts, "ascii": character, "both": both}[radix]


def repr_of(character):
    return f"'{character}'"


def _timed(transfers) -> Iterator[tuple[float, str, int, tuple]]:
    """Each start, address, data byte and stop, with its time and its message's number."""
    time, number = 0.001, -1
    for transfer in transfers:
        for address, reads, acked, data in messages(transfer):
            number += 1
            yield time, "start", number, ()
            yield time + 1e-5, "address", number, (address, reads, acked, None)
            time += 1e-4
            for value, ack in data:
                yield time, "data", number, (address, reads, ack, value)
                time += 9e-5
        yield time, "stop", number, ()
        time += 5e-4


def data_table(transfers, radix="hex"):
    rows = ['name,type,start_time,duration,"ack","address","read","data"']
    for time, kind, _, what in _timed(transfers):
        cells = ["", "", "", ""]
        if what:
            address, reads, ack, value = what
            shown = spell(address if value is None else value, radix)
            shown = '"' + shown.replace('"', '""') + '"' if radix in ("ascii", "both") else shown
            cells = [shown, str(reads).lower(), ""] if value is None else ["", "", shown]
            cells.insert(0, str(ack).lower())
        rows.append(",".join(['"I2C"', f'"{kind}"', f"{time:.9g}", "8.5e-05", *cells]))
    return "\n".join(rows) + "\n"


def analyser(transfers, radix="hex", bits=7, packets=True):
    rows = ["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"]
    for time, kind, number, what in _timed(transfers):
        if kind == "data" or (kind == "address" and not what[2]):
            address, reads, ack, value = what
            shown = spell(address if bits == 7 else address << 1 | reads, radix)
            packet = "" if value is None else str(number if packets else 0)
            data = "" if value is None else spell(value, radix)
            cells = [packet, shown, data, "Read" if reads else "Write", "ACK" if ack else "NAK"]
            rows.append(",".join([f"{time:.15f}", *cells]))
    return "\n".join(rows) + "\n"


def listing(transfers):
    rows = ["Time [s], Analyzer Name, Decoded Protocol Result"]
    for time, _, _, what in _timed(transfers):
        if what:
            address, reads, ack, value = what
            setup = f"Setup {'Read' if reads else 'Write'} to [0x{address << 1 | reads:02X}]"
            text = setup if value is None else f"0x{value:02X}"
            rows.append(f"{time:.15f},I2C,{text} + {'ACK' if ack else 'NAK'}")
    return "\n".join(rows) + "\n"


def session(transfers, prompt="$ "):
    """A terminal's log of i2ctransfer."""
    rows = []
    for transfer in transfers:
        words, printed = [], []
        for address, reads, acked, data in messages(transfer):
            values = [f"0x{value:02x}" for value, _ in data]
            words += [f"{'wr'[reads]}{len(data)}@0x{address:02x}", *values * (not reads)]
            printed += [" ".join(values)] * reads
            if not acked or not (reads or all(ack for _, ack in data)):
                printed = ["Error: Sending messages failed: Remote I/O error"]
        rows += [f"{prompt}i2ctransfer -y 1 {' '.join(words)}", *printed]
    return "\n".join(rows) + "\n"


def dump(values, words=False):
    """`values` are by register; None is a read that failed."""
    per_row, digits = (8, 4) if words else (16, 2)
    rows = ["     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef"]
    if words:
        rows = ["     0,8  1,9  2,a  3,b  4,c  5,d  6,e  7,f"]
    for first in sorted({register - register % per_row for register in values}):
        cells = text = ""
        for register in range(first, first + per_row):
            value = values.get(register, "blank")
            if value in ("blank", None):
                mark = " " if value else "X"
                cells, text = cells + mark * digits + " ", text + mark
            else:
                cells += f"{value:0{digits}x} "
                text += "." if value in (0, 255) else chr(value) if 32 <= value < 127 else "?"
        rows.append(f"{first:02x}: {cells}" + ("" if words else f"   {text}"))
    return "\n".join(rows) + "\n"

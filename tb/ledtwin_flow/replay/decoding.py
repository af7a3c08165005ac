"""What `ledtwin decode` prints, piece by piece."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ledtwin.captures import Capture, Transfer, transfers
from ledtwin.captures.accesses import Access, AccessReader
from ledtwin.captures.events import Event, Level, Stop
from ledtwin.captures.pwm import PwmMeter
from ledtwin.chip import Chip
from ledtwin.units import S, at


class Decoding:
    def __init__(self, capture: Capture, chip: Chip | None) -> None:
        self._capture, self._chip = capture, chip
        self._dim = PwmMeter()
        self._reader: AccessReader | None = None
        if chip and chip.bus:
            given = capture.source.options.address
            self._reader = AccessReader(chip, chip.bus.addresses if given is None else [given])

    def _events(self) -> Iterator[Event]:
        for event in self._capture.events():
            if not isinstance(event, Level):
                yield event
            elif event.pin == "dim":
                self._dim.see(event.time_ns, event.value)

    def _transfers(self) -> Iterator[tuple[Transfer, list[Access]]]:
        source, last, failed = self._capture.source, None, []
        for last in transfers(self._events()):
            if last.failed:
                failed.append(last.events[0].line)
            yield last, list(self._reader.take(last)) if self._reader and not last.failed else []
        if failed:
            count = f"{len(failed)} transfers" if len(failed) > 1 else "a transfer"
            source.warn(f"{count} failed, at a byte that the file does not give", failed[0])
        if last and not isinstance(last.events[-1], Stop):
            source.warn("the capture is cut off inside its last transfer")
        if not last and "dim" not in self._capture.channels:
            source.warn("it holds no transfer")

    def text(self) -> Iterator[str]:
        continued = False
        for transfer, accesses in self._transfers():
            if transfer.failed and not self._chip:
                continue
            first, line = transfer.events[0], transfer.text
            if self._chip and not continued:
                when = at(first.time_ns) if self._capture.timed else f"line {first.line}"
                line = f"{when:>12}  {line}" if self._capture.timed or first.line else line
            notes = ["failed"] if transfer.failed else accesses
            line += "".join(f"  | {note}" for note in notes)
            continued = transfer.continues
            yield line + (" " if continued else "\n")
        if "dim" in self._capture.channels:
            yield f"DIM: {self._dim.figures(self._capture.timed)}\n"

    def json(self) -> Iterator[str]:
        capture = self._capture
        channels = {pin: channel.full_name for pin, channel in capture.channels.items()}
        head = {"format": 1, "file_format": capture.reader.format, "channels": channels}
        yield f'{json.dumps(head)[:-1]},\n "transfers": ['
        for number, (transfer, accesses) in enumerate(self._transfers()):
            first = transfer.events[0]
            entry: dict[str, Any] = {
                "time_s": first.time_ns / S if capture.timed else None,
                "line": first.line or None,
                "text": transfer.text,
                "failed": transfer.failed,
                "continues": transfer.continues,
            }
            if self._chip:
                entry["accesses"] = [access.to_json() for access in accesses]
            yield f"{',' if number else ''}\n  {json.dumps(entry)}"
        dim = asdict(self._dim.figures(capture.timed)) if "dim" in capture.channels else None
        yield f"],\n {json.dumps({'dim': dim, 'warnings': capture.warnings})[1:]}\n"

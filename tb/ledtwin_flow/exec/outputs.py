"""What --out gets from the twin: the events, the waves, the light and the plot."""

from collections.abc import Iterator

from ledtwin import Twin
from ledtwin.errors import InputError
from ledtwin_flow.run.out_folder import OutFolder

EVENTS_FILE, WAVES_FILE, PLOT_FILE = "events.txt", "waves.vcd", "plot.png"
LIGHT_FILE, RECORDING_FILE = "light.csv", "recording.py"
FILES = (EVENTS_FILE, WAVES_FILE, PLOT_FILE, LIGHT_FILE, RECORDING_FILE)
_LAST_WAVES_S = (1.0, 0.01)  # if all of them are too many edges


def write_outputs(twin: Twin, folder: OutFolder, with_waves: bool) -> Iterator[str]:
    """Yields a note on each file that is cut short or left out."""
    lines = (f"{event.time_s:.6f} s  {event.kind:8}  {event.text}\n" for event in twin.events)
    folder.write(EVENTS_FILE, "".join(lines))
    if with_waves:
        yield from _write_waves(twin, folder)
    if not twin.chip.is_device:
        try:
            twin.light(from_s=twin.kept_from_s).write_csv(folder.claim(LIGHT_FILE))
        except InputError as error:
            yield f"there is no {LIGHT_FILE}: {error}"
    try:
        twin.plot(folder.claim(PLOT_FILE))
    except ImportError:
        yield f"there is no {PLOT_FILE}, since a plot needs matplotlib: install ledtwin[plot]"
    if twin.kept_from_s:
        yield f"the twin's records begin at {twin.kept_from_s:.3f} s: it has dropped older ones"


def _write_waves(twin: Twin, folder: OutFolder) -> Iterator[str]:
    for span_s in (None, *_LAST_WAVES_S):
        try:
            twin.write_vcd(folder.claim(WAVES_FILE), from_s=span_s and twin.now_s - span_s)
        except InputError:
            continue
        if span_s:
            yield f"{WAVES_FILE} has only the last {span_s:g} s: the whole run has too many edges"
        return
    yield f"there is no {WAVES_FILE}: the run has too many edges"

"""Prints an FST file's variables, or the changes of some of them. It runs as its own process.

The library is native code that pushes changes to a callback, and that a damaged file can make
panic or ask for any amount of memory. A process turns that into a stream and an exit status.
"""

import json
import resource
import sys
from contextlib import suppress

MEMORY_BYTES = 2 << 30


def main(path: str, cpu_s: str, *nets: str) -> None:
    for kind, most in ((resource.RLIMIT_AS, MEMORY_BYTES), (resource.RLIMIT_CPU, int(cpu_s))):
        with suppress(ValueError, OSError):  # a lower limit holds already
            resource.setrlimit(kind, (most, most))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    import pywellen

    waves = pywellen.Waveform(path, multi_threaded=False, stream_only=True)
    variables = [v for v in waves.all_vars() if v.bitwidth and not (v.is_real or v.is_string)]
    if nets:
        wanted = {str(v.signal_id): v for v in variables if str(v.signal_id) in nets}
        write = sys.stdout.write
        waves.stream_changes(
            lambda t, net, value: write(f"{t} {net} {value!r}\n"), [*wanted.values()]
        )
        return
    scale = waves.timescale
    exponent = scale.unit.to_exponent() if scale else None
    tick_fs = 0 if exponent is None else round(scale.factor * 10 ** (exponent + 15))
    listed = [(v.full_name, str(v.signal_id), v.bitwidth) for v in variables]
    json.dump([tick_fs, listed], sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])

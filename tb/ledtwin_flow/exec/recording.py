"""The test file that plays a program's steps on a design: live, or later without it."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

TEST_NAME = "exec_recording"
_PLAIN_BYTES = 900_000  # a test file may have 1 MiB


@dataclass(frozen=True)
class Recorder:
    """Both files have the same name and seed, which fix the fine timing of each step."""

    parts: Mapping[str, object]
    khz: float
    limit_s: float

    def live(self, socket_path: str) -> str:
        return self._source(f"await self.follow({socket_path!r})")

    def recording(self, steps: Sequence[str]) -> str:
        text = "\n".join(steps)
        if len(text) <= _PLAIN_BYTES:
            return self._source("await self.play(STEPS)") + f'\n\nSTEPS = r"""\n{text}\n"""\n'
        packed = base64.encodebytes(zlib.compress(text.encode())).decode().strip()
        source = self._source("await self.play(zlib.decompress(b64decode(STEPS)).decode())")
        return (
            f'import zlib\nfrom base64 import b64decode\n\n{source}\n\nSTEPS = """\n{packed}\n"""\n'
        )

    def _source(self, body: str) -> str:
        return f'''\
from ledtwin_sequences.program import ProgramSequence


class Recording(ProgramSequence):
    """What a program did to the pins under `ledtwin exec`."""

    name = "{TEST_NAME}"
    fixed_seed = 1
    parts = {dict(self.parts)!r}
    khz = {self.khz:g}
    limit_s = {self.limit_s:g}

    async def body(self) -> None:
        {body}
'''

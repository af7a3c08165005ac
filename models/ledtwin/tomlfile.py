"""TOML files as people save them, read through tables that name the file and key of a mistake."""

import codecs
import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError, unknown

MAX_FILE_BYTES = 1 << 20
_SAVE_AS_UTF8 = "save it as UTF-8"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends made newlines."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file's name")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 1024} KiB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for candidate in (encoding,) if encoding else ("utf-8-sig", "cp1252"):
        try:
            text = data.decode(candidate)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    if encoding or 0 in data:
        raise InputError(f"{path}: not a text file")
    line = data.decode(errors="replace").partition("\N{REPLACEMENT CHARACTER}")[0].count("\n") + 1
    raise InputError(f"{path}: line {line} is in an unknown encoding; {_SAVE_AS_UTF8}")


def read_toml(path: Path, limit: int = MAX_FILE_BYTES) -> "Table":
    text = read_text(path, limit)
    try:
        data = _parse(text)
    except ValueError as error:  # a TOMLDecodeError, or an integer of thousands of digits
        # In Shift-JIS, Big5 and GBK, the second byte of a letter may be that of a backslash.
        guessed = not text.isascii() and text.encode("cp1252", "ignore") == _lines_of(path)
        advice = f"; the file is not UTF-8, so first {_SAVE_AS_UTF8}" if guessed else ""
        raise InputError(f"{path}: not valid TOML: {error}{advice}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: nested too deeply") from None
    return Table(data, path)


def _lines_of(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text pasted from a web page has no-break spaces
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))


class Table:
    """A TOML table whose keys take any letter case.

    A getter with no default requires its key. Iterating gives the keys as they were written.
    """

    def __init__(self, data: Mapping[str, Any], file: Path, prefix: str = "") -> None:
        self.file = file
        self.prefix = prefix
        self._data = data
        self._spellings: dict[str, str] = {}
        for key in data:
            if (first := self._spellings.setdefault(key.casefold(), key)) != key:
                raise self.error(key, f"given twice, also as {first}")

    def __contains__(self, key: str) -> bool:
        return key.casefold() in self._spellings

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def error(self, key: str, problem: object) -> InputError:
        """The error for a mistake at `key`, or in the table as a whole if `key` is empty."""
        where = f"{self.prefix}{key}".rstrip(".")
        return InputError(
            f"{self.file}: {where}: {problem}" if where else f"{self.file}: {problem}"
        )

    def only(self, *known: str) -> None:
        """Refuse any other key."""
        for key in self:
            self.match(key, key, "key", known)

    def match(self, key: str, name: str, kind: str, known: Iterable[str]) -> str:
        """The known name that `name`, found at `key`, spells in any letter case."""
        spellings = {choice.casefold(): choice for choice in known}
        if (found := spellings.get(name.strip().casefold())) is None:
            raise self.error(key, unknown(kind, name, spellings.values()))
        return found

    def value(self, key: str, default: Any = None) -> Any:
        if key in self:
            return self._data[self._spellings[key.casefold()]]
        if default is None:
            raise self.error(key, "missing")
        return default

    def _typed(self, key: str, default: Any, kinds: tuple[type, ...], wanted: str) -> Any:
        value = self.value(key, default)
        if type(value) not in kinds:
            raise self.error(key, f"must be {wanted}, not {_shown(value)}")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        return str(self._typed(key, default, (str,), "text in quotes"))

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        if key not in self and default is not None:
            return default
        return self.match(key, self.text(key), "value", choices)

    def boolean(self, key: str, default: bool | None = None) -> bool:
        return bool(self._typed(key, default, (bool,), "true or false"))

    def integer(
        self, key: str, default: int | None = None, *, low: float = 0, high: float = math.inf
    ) -> int:
        value = int(self._typed(key, default, (int,), "a whole number"))
        self._within(key, value, low, high)
        return value

    def number(
        self, key: str, default: float | None = None, *, low: float = 0, high: float = math.inf
    ) -> float:
        value: float = self._typed(key, default, (int, float), "a number")
        self._within(key, value, low, high)
        return value

    def _within(self, key: str, value: float, low: float, high: float) -> None:
        if not (low <= value <= high and abs(value) < 1e18):
            bounds = (
                f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more, and finite"
            )
            raise self.error(key, f"must be {bounds}, not {_shown(value)}")

    def texts(self, key: str, default: Iterable[str] | None = ()) -> tuple[str, ...]:
        """A list of texts; a lone text counts as a list of one."""
        value = self.value(key, None if default is None else list(default))
        items = [value] if isinstance(value, str) else value
        if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
            raise self.error(key, f"must be a list of texts in quotes, not {_shown(value)}")
        return tuple(items)

    def table(self, key: str) -> "Table":
        """A sub-table, which is empty if the key is missing."""
        return Table(self._typed(key, {}, (dict,), "a table"), self.file, f"{self.prefix}{key}.")

    def tables(self, key: str) -> list["Table"]:
        """An array of tables, `[[key]]`. Messages count its entries from 1."""
        items = self.value(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise self.error(key, f"must be written as [[{self.prefix}{key}]] tables")
        return [
            Table(item, self.file, f"{self.prefix}{key}[{count}].")
            for count, item in enumerate(items, 1)
        ]

    def check_format(self, *, required: bool = True) -> None:
        """Refuse a file that is not `format = 1`."""
        if "format" not in self and required:
            raise self.error("format", "missing; the file must begin with format = 1")
        if (version := self.integer("format", 1)) != 1:
            raise self.error("format", f"this ledtwin reads format 1, not {version}")


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "this list"
    if isinstance(value, int) and value.bit_length() > 64:
        return "a number this large"
    text = repr(value) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 40 else f"{text[:37]}..."

"""Dataclasses to and from what `json` reads and writes, guided by their annotations.

A field that a later release adds needs a default, so that earlier files still open. A key that
no field has is ignored.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, wraps
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    ParamSpec,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

# As a field's metadata: its key is left out of the JSON while the field has its default.
SPARSE = {"sparse": True}

_Record = TypeVar("_Record")
_Arguments = ParamSpec("_Arguments")
_Reader = Callable[[Any], Any]
_SCALARS = (str, int, float, bool, NoneType)


class MalformedError(ValueError):
    """JSON that does not fit its record. `path` holds the keys that lead to the fault."""

    def __init__(self, problem: str, *path: object) -> None:
        super().__init__(f"{'.'.join(map(str, path)) or 'it'} {problem}")
        self.problem, self.path = problem, path


def to_json(value: Any) -> Any:
    """Records become dicts, and tuples lists."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, list | tuple):
        return [to_json(each) for each in value]
    if isinstance(value, Mapping):
        return {key: to_json(each) for key, each in value.items()}
    if not is_dataclass(value):
        return value
    pairs = ((name, getattr(value, name), omit) for name, omit in _written(value.__class__))
    return {name: to_json(each) for name, each, omit in pairs if omit is MISSING or each != omit}


@cache
def _written(record: Any) -> list[tuple[str, Any]]:
    """Each field's name, and the value at which it is left out."""
    return [(f.name, f.default if "sparse" in f.metadata else MISSING) for f in fields(record)]


def from_json(record: type[_Record], data: Any) -> _Record:
    """Raises MalformedError if a key is missing, or a value is of the wrong type."""
    return cast(_Record, _reader(cast(Any, record), True)(data))


def as_record(record: type[_Record], value: Any) -> _Record:
    """A record as it is, or one made of a dict that may hold only some of its keys."""
    return cast(_Record, _reader(cast(Any, record), False)(value))


def accepts_dicts(function: Callable[_Arguments, _Record]) -> Callable[_Arguments, _Record]:
    """Lets a function of records be called as in release 0.1.0: dicts in, and then dicts out.

    Such a dict needs only the keys that the function reads.
    """

    @cache
    def readers() -> tuple[inspect.Signature, dict[str, _Reader]]:
        hints = get_type_hints(function).items()
        found = {name: _reader(hint, False) for name, hint in hints if _names_a_record(hint)}
        return inspect.signature(function), found

    @wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Any:
        signature, found = readers()
        call, converted = signature.bind(*args, **kwargs), False
        for name in found.keys() & call.arguments.keys():
            given = call.arguments[name]
            given = list(given) if inspect.isgenerator(given) else given
            call.arguments[name] = read = found[name](given)
            converted |= _holds_a_record(read) and not _holds_a_record(given)
        result = function(*call.args, **call.kwargs)
        return to_json(result) if converted and _holds_a_record(result) else result

    return wrapper


def _names_a_record(hint: Any) -> bool:
    return is_dataclass(hint) or any(map(_names_a_record, get_args(hint)))


def _holds_a_record(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return any(map(_holds_a_record, value.values() if isinstance(value, Mapping) else value))
    return is_dataclass(value)


@cache
def _reader(hint: Any, strict: bool) -> _Reader:
    """Without `strict`, nothing is checked, and a missing key with no default reads as None."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any or not (strict or _names_a_record(hint) or origin is tuple):
        return lambda value: value
    if is_dataclass(hint) or is_typeddict(hint):
        return _record_reader(hint, strict)
    if origin in (Union, UnionType) and not all(each in _SCALARS for each in arguments):
        (read,) = (_reader(each, strict) for each in arguments if each is not NoneType)
        return lambda value: None if value is None else read(value)
    if origin in (dict, Mapping):
        read = _reader(arguments[1], strict)
        return lambda value: {k: _at(k, read, v) for k, v in _of(Mapping, value).items()}
    if origin is tuple and arguments[-1] is not ...:
        row = [_reader(each, strict) for each in arguments]
        return lambda value: _row(row, _of(list | tuple, value))
    if origin not in (None, Literal, Union, UnionType):  # a list, a tuple or the like
        read, kind = _reader(arguments[0], strict), tuple if origin is tuple else list
        return lambda value: kind(
            _at(n, read, v) for n, v in enumerate(_of(list | tuple, value) if strict else value)
        )
    if origin is Literal:
        return lambda value: value if value in arguments else _refuse(value)
    kinds = {*(arguments or [hint])}
    kinds |= {int} if float in kinds else set()
    return lambda value: value if type(value) in kinds else _refuse(value)


def _record_reader(record: Any, strict: bool) -> _Reader:
    readers = {name: _reader(hint, strict) for name, hint in get_type_hints(record).items()}
    required = list(readers)
    if is_dataclass(record):
        required = [f.name for f in fields(record) if f.default is f.default_factory is MISSING]

    def read(data: Any) -> Any:
        if not strict and not isinstance(data, Mapping):
            return data
        given = {k: _at(k, readers[k], v) for k, v in _of(Mapping, data).items() if k in readers}
        missing = [name for name in required if name not in given]
        if missing and strict:
            raise MalformedError("is missing", missing[0])
        return record(**dict.fromkeys(missing), **given)

    return read


def _row(readers: Sequence[_Reader], values: Sequence[Any]) -> tuple[Any, ...]:
    if len(values) != len(readers):
        _refuse(values)
    return tuple(read(value) for read, value in zip(readers, values, strict=True))


def _at(key: object, read: _Reader, value: Any) -> Any:
    try:
        return read(value)
    except MalformedError as error:
        raise MalformedError(error.problem, key, *error.path) from None


def _of(kind: Any, value: Any) -> Any:
    return value if isinstance(value, kind) else _refuse(value)


def _refuse(value: Any) -> Any:
    raise MalformedError(f"cannot be {ascii(value)[:40]}")

"""A value that several threads need."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Lock
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Once(Generic[_Value]):
    """The first thread to ask for the value makes it. If that raises, so does every call."""

    def __init__(self, make: Callable[[], _Value]) -> None:
        self._make, self._lock, self._made = make, Lock(), Future[_Value]()

    def __call__(self) -> _Value:
        with self._lock:
            if not self._made.done():
                try:
                    self._made.set_result(self._make())
                except Exception as error:
                    self._made.set_exception(error)
        return self._made.result()

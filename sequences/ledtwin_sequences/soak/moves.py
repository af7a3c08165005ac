"""The soak's moves, and the constraints on them. Nothing else uses pyvsc."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, auto
from importlib import import_module
from typing import Any

MAX_BROKEN = 2  # with COMP and under-voltage, that makes four open timers
MAX_IDLE_MOVES = 4  # spent latched or disabled


class Action(IntEnum):
    DUTY = auto()
    STICK = auto()
    OPEN = auto()
    SHORT = auto()
    REPAIR = auto()
    SURGE = auto()
    HEAT = auto()
    SATURATE = auto()
    SAG = auto()
    OVER_CURRENT = auto()
    MODE = auto()
    SETTING = auto()
    CHANNELS = auto()
    DISABLE = auto()
    RESTART = auto()


FIRST_ON_THE_BUS = Action.MODE  # this action and all after it use the bus themselves


@dataclass(frozen=True)
class Move:
    action: Action
    string: int
    dwell_us: int  # the wait before the next move
    with_read: bool  # a register read races the action


@dataclass(frozen=True)
class Situation:
    """What the moves so far have done, as far as it limits the next."""

    broken: int
    hot: bool
    disabled: bool
    first_string_sound: bool  # ever since power-up, so it cannot be marked off
    idle_moves: int


class MoveSolver:
    """Draws moves. The same seed and situations give the same moves."""

    def __init__(self, weights: Mapping[Action, int], channels: int, seed: int) -> None:
        vsc: Any = import_module("vsc")  # slow to import, and every run imports this module

        class Item:
            def __init__(self) -> None:
                self.action = vsc.rand_uint8_t()
                self.string = vsc.rand_uint8_t()
                self.dwell_us = vsc.rand_uint16_t()
                self.with_read = vsc.rand_bit_t(1)
                for name in Situation.__annotations__:
                    setattr(self, name, vsc.uint8_t(0))

            mixture = vsc.constraint(lambda self: _mixture(vsc, self, weights, channels))
            ruled_on = vsc.constraint(lambda self: _ruled_on(vsc, self))

        self._item = vsc.randobj(Item)()
        self._item.set_randstate(vsc.RandState.mkFromSeed(seed))

    def draw(self, situation: Situation) -> Move:
        item = self._item
        for name, value in vars(situation).items():
            setattr(item, name, int(value))
        item.randomize()
        return Move(Action(item.action), int(item.string), int(item.dwell_us), bool(item.with_read))


def _mixture(vsc: Any, item: Any, weights: Mapping[Action, int], channels: int) -> None:
    """Most moves come before the last has settled, and some outlast a retry or a short timer."""
    vsc.dist(item.action, [vsc.weight(int(action), share) for action, share in weights.items()])
    dwells = {(10, 100): 4, (101, 1_000): 10, (1_001, 2_500): 5, (2_501, 9_000): 1}
    vsc.dist(item.dwell_us, [vsc.weight(span, share) for span, share in dwells.items()])
    item.string.inside(vsc.rangelist((1, channels)))
    with vsc.implies(item.action >= int(FIRST_ON_THE_BUS)):
        item.with_read.inside(vsc.rangelist(0))
    with vsc.implies(item.idle_moves >= MAX_IDLE_MOVES):
        item.action.inside(vsc.rangelist(int(Action.RESTART)))


def _ruled_on(vsc: Any, item: Any) -> None:
    """Keep out of the corners in which nobody can say what a chip should do."""

    def forbid(condition: Any, *actions: Action) -> None:
        with vsc.implies(condition):
            item.action.not_inside(vsc.rangelist(*map(int, actions)))

    forbid(item.broken >= MAX_BROKEN, Action.OPEN, Action.SHORT)
    forbid(item.hot == 1, Action.DISABLE)
    forbid(item.disabled == 1, Action.HEAT)
    forbid(item.first_string_sound == 0, Action.CHANNELS)

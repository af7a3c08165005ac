"""The soak's moves, and the constraints on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, auto
from random import Random

MAX_BROKEN = 2  # with COMP and under-voltage, that makes four open timers
MAX_IDLE_MOVES = 4  # spent latched or disabled
# Weights of the waits, in µs. Most moves come before the last has settled, and some outlast a
# retry or a short timer.
_DWELLS = {(10, 100): 4, (101, 1_000): 10, (1_001, 2_500): 5, (2_501, 9_000): 1}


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
    # The rest are only in the wide soak.
    EDGE_DUTY = auto()
    FADE = auto()
    LINGER = auto()
    NEAR_MISS = auto()
    TIME_OUT = auto()
    RELAPSE = auto()
    BREAK_ALL = auto()
    BLIP = auto()
    BROWN_OUT = auto()
    SYNC = auto()
    POKE = auto()
    REFRESH = auto()
    RAW_TRANSFER = auto()
    BURN = auto()


FIRST_ON_THE_BUS = Action.MODE  # no read races this action, or any after it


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
    idle_moves: int


class MoveSolver:
    """Draws moves. The same seed and situations give the same moves."""

    def __init__(self, weights: Mapping[Action, int], channels: int, seed: int) -> None:
        self._weights, self._channels, self._random = weights, channels, Random(seed)

    def draw(self, situation: Situation) -> Move:
        random = self._random
        allowed = [action for action in self._weights if _is_allowed(action, situation)]
        (action,) = random.choices(allowed, [self._weights[each] for each in allowed])
        (dwell_us,) = random.choices(list(_DWELLS), list(_DWELLS.values()))
        return Move(
            action,
            string=random.randint(1, max(self._channels, 1)),
            dwell_us=random.randint(*dwell_us),
            with_read=action < FIRST_ON_THE_BUS and random.random() < 0.5,
        )


def _is_allowed(action: Action, situation: Situation) -> bool:
    """Whether a move keeps the chip busy, and few enough timers open at once."""
    if situation.idle_moves >= MAX_IDLE_MOVES:
        return action is Action.RESTART
    return action not in (Action.OPEN, Action.SHORT) or situation.broken < MAX_BROKEN

"""DIM, as channel 0 of /sys/class/pwm/pwmchip0."""

import errno
from dataclasses import dataclass, replace
from typing import Any

from ledtwin.units import S
from ledtwin_flow.exec.files import Attribute, Tree, constant, integer
from ledtwin_flow.exec.protocol import refusal
from ledtwin_flow.exec.rig import Rig

_CHIP = "/sys/class/pwm/pwmchip0"
_CHANNEL = f"{_CHIP}/pwm0"
_PERIODS_NS = range(100, S + 1)


@dataclass(frozen=True)
class _State:
    period: int = 0
    duty_cycle: int = 0
    polarity: str = "normal"
    enable: int = 0


class Pwm:
    """The channel is there from the start, as if the boot had exported it. One export succeeds."""

    def __init__(self, tree: Tree, rig: Rig) -> None:
        self._tree, self._rig = tree, rig
        self._state = _State()
        self._output = (0, 0)
        self._requested = self._present = False
        exports = {"export": self._export, "unexport": self._unexport}
        tree.add(_CHIP, {"npwm": constant(1)} | {n: Attribute(None, f) for n, f in exports.items()})
        self._appear()

    def _appear(self) -> None:
        attributes = {
            "period": Attribute(lambda: self._state.period, self._set_period),
            "duty_cycle": Attribute(lambda: self._state.duty_cycle, self._set_duty_cycle),
            "polarity": Attribute(lambda: self._state.polarity, self._set_polarity),
            "enable": Attribute(lambda: self._state.enable, self._set_enable),
        }
        self._tree.add(_CHANNEL, attributes)
        self._present = True

    def _export(self, text: str) -> None:
        if integer(text, signed=False):
            raise refusal(errno.ENODEV)
        if self._requested:
            raise refusal(errno.EBUSY)
        self._requested = True
        if not self._present:
            self._appear()

    def _unexport(self, text: str) -> None:
        """As in Linux, the output runs on."""
        if integer(text, signed=False) or not self._present:
            raise refusal(errno.ENODEV)
        self._requested = self._present = False
        self._tree.remove(_CHANNEL)

    def _set_period(self, text: str) -> None:
        if (period := integer(text, signed=False)) not in _PERIODS_NS:
            raise refusal(errno.EINVAL)
        self._apply(period=period)

    def _set_duty_cycle(self, text: str) -> None:
        self._apply(duty_cycle=integer(text, signed=False))

    def _set_polarity(self, text: str) -> None:
        if text not in ("normal", "inversed"):
            raise refusal(errno.EINVAL)
        self._apply(polarity=text)

    def _set_enable(self, text: str) -> None:
        if (enable := integer(text)) not in (0, 1):
            raise refusal(errno.EINVAL)
        self._apply(enable=enable)

    def _apply(self, **change: Any) -> None:
        state = replace(self._state, **change)
        if state.duty_cycle > state.period or (state.enable and not state.period):
            raise refusal(errno.EINVAL)
        self._state = state
        active_ns = state.duty_cycle
        high_ns = active_ns if state.polarity == "normal" else state.period - active_ns
        if not state.enable:
            output = (0, 0)
        else:
            output = (
                (state.period, high_ns) if 0 < high_ns < state.period else (0, int(high_ns > 0))
            )
        if output != self._output:
            self._output = output
            self._rig.set_dim(*output)
        self._rig.access()

"""Random resets and transfers, at any pace."""

from random import Random

from ledtwin_flow.prove.bench import SDA, Bench, start_up_ticks
from ledtwin_flow.prove.pace import Pace
from ledtwin_flow.prove.properties import STRAPS
from ledtwin_flow.prove.stimulus import POWER, Stimulus

DRIVEN = (*POWER, *STRAPS, "scl_i", SDA, "clk_slow_i", "clk_sw_i")
_FOLLOWED = ("channels", "disable", "burn_mode")  # the roles of the fields that checkers follow


class RandomStimulus(Stimulus):
    """It drives the inputs in `DRIVEN`. Most transfers are to this chip's registers."""

    def __init__(self, bench: Bench, pace: Pace, seed: int) -> None:
        super().__init__(bench)
        self.pace, self._random = pace, Random(seed)
        self._dawdles = self._random.choice((0, 0.05, 0.3))  # the chance that an edge is late
        self._slow = self._random.choice((0, 0, 0, 1, 4))  # steps added to each clock's phase
        self._started = 2 * start_up_ticks(self.chip) + 2 + pace.reaction // pace.slow_least
        self._address = 0  # the strap's code at power-up

    def made(self, steps: int) -> list[int]:
        random, bus = self._random, self.chip.bus
        self._reset(self.pace.reaction + 1)
        while len(self.rows) < steps:
            luck = random.random()
            if luck < 0.08:
                self._reset(random.randint(1, 3 * self.pace.reaction))
            elif luck < 0.3 or not bus:
                self.wait(random.randint(1, 3 * self.pace.reaction))
            else:
                if self.slow_edges > self._started and random.random() < 0.7:
                    self._strap()
                self._transfer()
        return self.rows[:steps]

    def _reset(self, steps: int) -> None:
        self.set(self._random.choice(POWER), 0)
        self.wait(steps)
        self._strap()
        self._address, self.slow_edges = self.get("addr_strap_i"), 0
        for name in POWER:
            self.set(name, 1)
        self.wait(self._random.randint(1, self.pace.reaction))

    def _strap(self) -> None:
        random, bus = self._random, self.chip.bus
        self.set("mode_strap_i", random.randrange(4))
        self.set("fsp_strap_i", random.choice((0, 1, 3)))
        self.set("pse_strap_i", random.randrange(2))
        self.set("addr_strap_i", random.randrange(len(bus.addresses) if bus else 1))

    def _transfer(self) -> None:
        random, bus = self._random, self.chip.bus
        assert bus
        address = bus.addresses[random.choice((*[self._address] * 3, self.get("addr_strap_i")))]
        roles = [field for role, field in self.chip.roles.items() if role in _FOLLOWED]
        among = roles if roles and random.random() < 0.5 else self.chip.registers
        pointer = random.choice([each.address for each in among] or [0])
        if random.random() < 0.15:
            address ^= 1 << random.randrange(7)
        if random.random() < 0.25:
            pointer ^= random.choice((1 << random.randrange(8), random.randrange(256)))
        reads = random.random() < 0.15
        data = [*pointer.to_bytes(bus.pointer_bytes, "big")]
        data += random.randbytes(bus.register_bytes * random.choice((1, 1, 1, 2)))
        data = [0xFF] * len(data) if reads else data
        bits = [*map(int, f"{address << 1 | reads:08b}1")]
        for byte in data:
            bits += [*map(int, f"{byte:08b}"), int(not reads or random.random() < 0.4)]
        if random.random() < 0.2:
            del bits[random.randrange(len(bits)) :]
        self.move(SDA, 0)
        for bit in (*bits, random.randrange(2)):
            self.move("scl_i", 0)
            self.move(SDA, bit)
            self.move("scl_i", 1)
            if random.random() < 0.002:
                self._reset(random.randint(1, 2 * self.pace.reaction))
        self.move(SDA, 1)

    def move(self, name: str, value: int) -> None:
        if self.get(name) != value:
            steps = self.due_in(name, value)
            while self._random.random() < self._dawdles:
                steps += self._random.choice((1, 1, 1, 2, self.pace.reaction // 2))
            self.wait(steps)
            self.set(name, value)

    def halves(self) -> dict[str, int]:
        least = {"clk_slow_i": self.pace.slow_least, "clk_sw_i": self.pace.sw_least}
        return {
            name: min(least[name] + self._slow, most or least[name] + self._slow)
            for name, most in super().halves().items()
        }

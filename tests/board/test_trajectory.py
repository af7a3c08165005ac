"""What happens never depends on when the board is advanced or looked at, and always ends."""

import math
from random import Random

import pytest

from board.rig import CHIPS, chip, light, settle
from ledtwin.board import Board
from ledtwin.units import US


def any_parts(random):
    def between(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    return {
        "leds": random.randint(1, 20),
        "led_ohm": between(0.01, 10),
        "inductor_uh": between(0.1, 1000),
        "inductor_ohm": random.choice([0, between(0.01, 10)]),
        "output_uf": between(0.1, 5000),
        "comp_nf": between(0.1, 5000),
        "comp_kohm": random.choice([0, between(0.1, 1000)]),
        "diode_v": random.choice([0, 0.4]),
    }


def disturb(board, random):
    string, bits = random.randint(1, board.chip.channels), random.getrandbits
    share = random.choice([0, 1, random.random()])
    pins = {"level_o": bits(board.chip.level_bits), "boost_en_o": int(bits(2) > 0)}
    random.choice(
        [
            *[lambda: light(board, share, **pins)] * 4,
            *[board.repair] * 2,
            lambda: light(board, share, led_fb_o=bits(board.chip.channels)),
            lambda: light(board, pmos_on_o=0),
            lambda: board.open_string(string),
            lambda: board.ground_cathode(string),
            lambda: board.short_leds(string, random.randint(1, board.parts.leds)),
            lambda: board.set_vin(random.choice([0, random.uniform(0, 30)])),
            board.short_output,
            board.short_inductor,
        ]
    )()


def story(name, seed, looks):
    random, looking = Random(seed), Random(looks)
    board = Board(chip(name), **(any_parts(random) if seed % 2 else {}))
    told = []
    for _ in range(30):
        disturb(board, random)
        end = board.now + random.randint(1, 600 * US)
        for moment in sorted(looking.randint(board.now, end) for _ in range(looks)):
            board.advance(moment)
            board.set_temperature(25)
            assert board.input_ma >= 0 and board.vout_v >= 0
        board.advance(end)
        told.append((board.vout_v, board.input_ma, board.inputs, board.next_event))
    return [*told, settle(board).vout_v]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", CHIPS)
def test_looking_changes_nothing(name, seed):
    assert story(name, seed, looks=0) == story(name, seed, looks=7)


@pytest.mark.parametrize("name", CHIPS)
def test_comparators_turn_only_at_announced_events_and_match_the_voltages(name):
    random, board = Random(name), Board(chip(name))
    for _ in range(200):
        disturb(board, random)
        for _ in range(5):
            before, event = board.inputs, min(board.next_event, board.now + 1000 * US)
            board.advance((board.now + event) // 2)
            assert board.inputs is before
            for string in board.chip.strings:
                above_v = board.led_v(string) - board.short_threshold_v
                if abs(above_v) > 1e-6:
                    assert before["led_high_i"] >> string - 1 & 1 == (above_v > 0)
            board.advance(event)

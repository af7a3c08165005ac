import pytest

from ledtwin import Twin


@pytest.fixture
def ready():
    """Makes a twin that is enabled and answers on its bus."""

    def make(chip="MPQ3367", **options):
        twin = Twin(chip, **options)
        twin.enable()
        twin.run(ms=2)
        return twin

    return make


@pytest.fixture
def lit(ready):
    """Makes a twin that has settled at a duty, after some writes to its registers."""

    def make(chip="MPQ3367", duty=1.0, hz=200, writes=None, **options):
        twin = ready(chip, **options)
        for register, value in (writes or {}).items():
            bus = twin.smbus()
            write = bus.write_word_data if chip == "MP3376A" else bus.write_byte_data
            write(twin.address, register, value)
        twin.dim(hz=hz, duty=duty)
        twin.run(ms=60)
        return twin

    return make

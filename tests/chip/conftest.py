import pytest


@pytest.fixture
def chip_file(tmp_path):
    """Writes a variant of a built-in chip, and returns its path."""

    def write(body="", extends="MPQ3367", name="mine.toml"):
        path = tmp_path / name
        path.write_text(f'format = 1\nextends = "{extends}"\n{body}\n', encoding="utf-8")
        return path

    return write

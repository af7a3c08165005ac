"""A part of a whole in per cent, for functional coverage, code coverage and mutants alike."""

from fractions import Fraction


def score(part: int, whole: int, decimals: int = 1) -> float:
    """Rounded down, so that only the whole scores 100. It is 0 if there is no whole."""
    scale: int = 10**decimals
    return 100 * scale * part // whole / scale if whole else 0.0


def reaches(part: int, whole: int, least_percent: float) -> bool:
    """Whether a gate is met, with no rounding."""
    return 100 * part >= Fraction(str(least_percent)) * whole

"""`ledtwin mutate`: would the tests have noticed a bug?"""

from ledtwin_flow.mutate.command import register

__all__ = ["register"]

"""Holds a real chip's recorded answers against the twin's.

traffic = read_traffic(Path("boot.sr"), chip)
for disagreement in judge(traffic, chip).disagreements:
    print(disagreement.summary)
"""

from ledtwin.replay.findings import Disagreement, News
from ledtwin.replay.judge import Judgement, judge
from ledtwin.replay.traffic import Traffic, read_traffic

__all__ = ["Disagreement", "Judgement", "News", "Traffic", "judge", "read_traffic"]

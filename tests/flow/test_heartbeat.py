"""A run that is looking for hints is not taken for one that hangs."""

import os

from ledtwin_flow.sim.process import Heartbeat


def test_a_touched_file_is_no_standstill(tmp_path):
    (file := tmp_path / "beat").write_text("811000000")
    heartbeat = Heartbeat(file, patience_s=1)

    def stands_still(touched_ns):
        os.utime(file, ns=(touched_ns, touched_ns))
        return heartbeat.stands_still(pid=0)  # no such process, so only the polls count

    assert not any(stands_still(n * 10**9) for n in range(1000))
    assert any(stands_still(0) for _ in range(1000))
    assert heartbeat.sim_ns() == 811_000_000

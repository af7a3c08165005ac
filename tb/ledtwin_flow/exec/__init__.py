"""Run an unmodified program against the twin or a design.

`running` ties it together. The library in `preload/` carries the program's calls to the `server`,
whose devices (`i2c_dev`, `pwm`, `gpio`) and `scheduler` act on a `rig`: the twin, or a `design`.
"""

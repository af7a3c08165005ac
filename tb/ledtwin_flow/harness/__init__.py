"""`ledtwin harness`: the files with which plain cocotb runs ledtwin's environment."""

"""How fast the testbench is, against the simulator's limit and a tutorial's style."""

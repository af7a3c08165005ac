"""`ledtwin bench`: how fast the bench is, against the simulator's limit and a tutorial's style."""

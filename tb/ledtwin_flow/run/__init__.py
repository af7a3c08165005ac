"""Carrying out runs: the executors, each run's verdict, interrupts and the result folder."""

"""Tests of the I2C target and the register file. Most need nothing else of a design."""

"""The Verilog-2005 designs, as package data."""

"""The result of a regression: its records, their form in results.json, and the sums over runs."""

"""Scripts of the i2c-tools, and what a terminal showed when they ran. Nothing here runs them."""

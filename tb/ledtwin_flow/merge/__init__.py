"""Make one result of several result folders."""

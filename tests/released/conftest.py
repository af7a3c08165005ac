from flow.conftest import ledtwin  # noqa: F401 (a fixture)

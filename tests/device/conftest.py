from flow.conftest import ledtwin

__all__ = ["ledtwin"]

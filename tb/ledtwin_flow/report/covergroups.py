"""A chip's functional coverage as pyvsc covergroups. It needs the extra `ledtwin[vsc]`."""

from typing import Any

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.text import visible
from ledtwin_flow.report.ucis import Points, groups_of
from ledtwin_flow.results.records import Coverage

try:
    import vsc
    from vsc.impl.coverage_registry import CoverageRegistry
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("covergroups need pyvsc: pip install 'ledtwin[vsc]'") from error


@accepts_dicts
def covergroups(entry: Coverage) -> list[Any]:
    """The pyvsc models of one chip's groups."""
    models = []
    for group, points in groups_of(entry).items():
        instance = _covergroup(group, points).get_model()
        for model in (instance, instance.type_cg):
            for coverpoint, bins in zip(model.coverpoint_l, points.values(), strict=True):
                _load(coverpoint, list(bins.values()))
        models.append(instance.type_cg)
        CoverageRegistry.clear()  # or the next chip's group would be taken for another instance
    return models


def _covergroup(name: str, points: Points) -> Any:
    def declare(group: Any) -> None:
        for point, bins in points.items():
            numbered = {visible(each): vsc.bin(number) for number, each in enumerate(bins)}
            coverpoint = vsc.coverpoint(lambda: 0, cp_t=vsc.uint16_t(), bins=numbered, name=point)
            setattr(group, f"point_{point}", coverpoint)

    return vsc.covergroup(type(name, (), {"__init__": declare}))()


def _load(coverpoint: Any, counts: list[int]) -> None:
    """Set a coverpoint's counts directly. Sampling a thousand seeds' hits would take minutes."""
    coverpoint.hit_l[:] = counts
    coverpoint.unhit_s -= {index for index, count in enumerate(counts) if count}

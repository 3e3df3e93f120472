"""Statistics on arrays, with numpy and scipy only."""

from typing import TYPE_CHECKING

from mtdash.lazy_imports import on_first_use
from mtdash.stats.models.hotelling import hotelling_t2
from mtdash.stats.multiplicity.corrections import adjust, qvalue, weighted_bh, weighted_fdr

if TYPE_CHECKING:
    from mtdash.stats.two_phase.double_sampling import double_sampling_power, double_sampling_test

__all__ = [
    "adjust",
    "double_sampling_power",
    "double_sampling_test",
    "hotelling_t2",
    "qvalue",
    "weighted_bh",
    "weighted_fdr",
]

# Imported on first use, to keep scipy out of start-up.
__getattr__ = on_first_use(
    __name__,
    dict.fromkeys(("double_sampling_power", "double_sampling_test"), "two_phase.double_sampling"),
)


def __dir__() -> list[str]:
    return list(__all__)

"""What a simulated two-group experiment looks like."""

from dataclasses import dataclass
from numbers import Integral, Real

from mtdash.errors import InputError

MAX_CELLS = 100_000_000


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_between(name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")


@dataclass(frozen=True, kw_only=True)
class Design:
    """Two groups of normal samples, in which a known share of the features differ.

    Attributes:
        n_features: The number of hypotheses.
        pi0: The share of them that are true nulls.
        effect: The difference between the groups' means, in standard deviations of the feature.
        n1, n2: The groups' sizes.
        rho: The correlation between any two features of a block, within groups.
        block_size: The number of features in a block; None puts them all in one.
        informative: From 0 to 1. At 0 every feature has the same level and within-group
            variance. Towards 1 both vary, and are higher where the effect is real, which is
            what a filter needs.
        same_direction: All effects raise the second group. Otherwise each has a random sign.
    """

    n_features: int = 4000
    pi0: float = 0.85
    effect: float = 1.4
    n1: int = 8
    n2: int = 8
    rho: float = 0.0
    block_size: int | None = 200
    informative: float = 0.8
    same_direction: bool = False

    def __post_init__(self) -> None:
        check_count("n_features", self.n_features, 1)
        check_count("n1", self.n1, 2)
        check_count("n2", self.n2, 2)
        if self.block_size is not None:
            check_count("block_size", self.block_size, 1)
        check_between("pi0", self.pi0, 0, 1)
        check_between("rho", self.rho, 0, 1)
        check_between("informative", self.informative, 0, 1)
        check_between("effect", self.effect, 0, 100)
        if not isinstance(self.same_direction, bool):
            raise InputError(f"same_direction must be True or False, not {self.same_direction!r}.")
        if self.n_features * self.n_samples > MAX_CELLS:
            raise InputError(
                f"{self.n_features:,} features × {self.n_samples:,} samples is more than the "
                f"{MAX_CELLS:,} values that a simulation may hold."
            )

    @property
    def n_samples(self) -> int:
        return self.n1 + self.n2

    @property
    def n_effects(self) -> int:
        """The number of real effects. An effect of size 0 is a true null."""
        return round((1 - self.pi0) * self.n_features) if self.effect > 0 else 0

    @property
    def n_blocks(self) -> int:
        return -(-self.n_features // (self.block_size or self.n_features))

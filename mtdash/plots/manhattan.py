"""The p-values along the genome."""

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import PValues
from mtdash.plots import style, words
from mtdash.plots.cloud import minus_log10
from mtdash.plots.feature_plot import CloudPlot
from mtdash.stats.arrays import Floats

GENOME_WIDE = 5e-8
_MOST_BANDS = 60  # an assembly may have thousands of scaffolds
_UNPLACED = ("", "0", ".", "NA")  # PLINK writes 0
_LETTERED = ("X", "Y", "XY", "M", "MT")
_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = [tens + units for tens in ("", "X", "XX") for units in _UNITS]


class Genome:
    """Chromosomes laid end to end, each from its first feature to its last."""

    def __init__(self, coordinates: pd.DataFrame) -> None:
        codes, given = pd.factorize(coordinates["chromosome"], use_na_sentinel=False)
        short = [re.sub(r"(?i)^chr(om(osome)?)?[_ ]?", "", str(name)) for name in given]
        self.positions: Floats = coordinates["position"].to_numpy(dtype=float)
        known = np.isfinite(self.positions) & ~np.isin(short, _UNPLACED)[codes]
        self.names = _in_order({short[code] for code in pd.unique(codes[known])})
        place_of = {name: number for number, name in enumerate(self.names)}
        self.chromosomes = np.array([place_of.get(name, 0) for name in short])[codes]
        ends = pd.Series(self.positions[known]).groupby(self.chromosomes[known]).agg(["min", "max"])
        lengths = (ends["max"] - ends["min"]).to_numpy()
        gap = max(lengths.sum(), 1) * min(0.004, 0.2 / max(len(lengths), 1))
        self.edges: Floats = np.append(0, np.cumsum(lengths + gap))
        # Add one of these to a position, for its place on the axis.
        self.offsets: Floats = self.edges[:-1] + gap / 2 - ends["min"].to_numpy()
        self.unit, self.unit_name = (1e6, "Mb") if ends["max"].max() > 2e6 else (1e3, "kb")
        self.x: Floats = np.full(len(known), np.nan)
        self.x[known] = self.positions[known] + self.offsets[self.chromosomes[known]]

    def chromosome_filling(self, low: float, high: float) -> int | None:
        """The chromosome that fills most of a view, if one does."""
        shown = np.diff(self.edges.clip(low, high))
        return int(shown.argmax()) if shown.max() > 0.7 * shown.sum() else None


def _in_order(names: set[str]) -> list[str]:
    """1, 2, 10, X, Y, MT, then the rest; or I, II, IX, X where they are numbered so."""
    roman = "II" in names

    def place(name: str) -> tuple[int, list[str]]:
        if roman and name in _ROMAN:
            return 0, [f"{_ROMAN.index(name):020}"]
        if name.upper() in _LETTERED:
            return 1, [str(_LETTERED.index(name.upper()))]
        parts = [
            part.zfill(20) if part.isdigit() else part for part in re.findall(r"\d+|\D+", name)
        ]
        return (0 if re.fullmatch(r"\d+[A-Za-z]?", name) else 2), parts

    return sorted(names, key=place)


_genomes: WeakKeyDictionary[PValues, Genome] = WeakKeyDictionary()


def genome_of(result: CheckedAnalysis) -> Genome | None:
    data = result.data
    if not isinstance(data, PValues) or data.coordinates is None:
        return None
    if data not in _genomes:
        _genomes[data] = Genome(data.coordinates)
    return _genomes[data] if _genomes[data].names else None


class _Ticks(Locator):
    """Chromosomes' names, as many as fit; or positions, in a view of one chromosome."""

    def __init__(self, genome: Genome, size: float) -> None:
        self._genome, self._size = genome, size
        self.labels: dict[float, str] = {}

    def __call__(self) -> Sequence[float]:
        genome, axes = self._genome, self.axis.axes  # type: ignore[union-attr]
        low, high = axes.get_xlim()
        if (only := genome.chromosome_filling(low, high)) is not None:
            offset = genome.offsets[only]
            positions = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low - offset, high - offset)
            start, end = genome.edges[only : only + 2] - offset
            on_it = (at for at in positions if max(start, 0) <= at <= end)
            self.labels = {at + offset: f"{at / genome.unit:.9g}" for at in on_it}
            return list(self.labels)
        points = axes.bbox.width * 72 / axes.figure.dpi / (high - low)
        edges = genome.edges.clip(low, high)
        self.labels, free_from = {}, -np.inf
        for name, start, end in zip(genome.names, edges, edges[1:], strict=False):
            label, middle = style.shortened(name, 12), (start + end) / 2
            half = (_tick_width(label, self._size) / 2) / points
            if end > start and middle - half >= free_from:
                self.labels[middle], free_from = style.literal(label), middle + half
        return list(self.labels)


@lru_cache(maxsize=256)
def _tick_width(label: str, size: float) -> float:
    return style.text_width(label, size) + 0.25 * size


class _TickLabels(Formatter):
    def __init__(self, ticks: _Ticks) -> None:
        self._ticks = ticks

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._ticks.labels.get(x, "")


class Manhattan(CloudPlot):
    name = "manhattan"
    topic = "Manhattan plot"
    wide = True
    grid = (460, 80)

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return genome_of(subject), subject.has_filter

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if genome_of(subject) is None:
            return "A Manhattan plot needs each feature's chromosome and position."
        return None

    def places(self, result: CheckedAnalysis) -> tuple[Floats, Floats]:
        genome = genome_of(result)
        assert genome is not None
        return genome.x, minus_log10(result.column("p_value"))

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("P-values along the genome", "chromosome", words.MINUS_LOG_P)
        if (genome := genome_of(subject)) is None:
            return
        self._genome, axes = genome, self.axes
        axes.set_xlim(0, genome.edges[-1])
        axes.grid(visible=False, axis="x")
        ticks = _Ticks(genome, style.SMALL_SIZE * self.scale)
        axes.xaxis.set(major_locator=ticks, major_formatter=_TickLabels(ticks))
        edges = genome.edges[: _MOST_BANDS + 1]
        for start, end in zip(edges[1::2], edges[2::2], strict=False):
            band = Rectangle((start, 0), end - start, 1, color="#eef0f4", linewidth=0, zorder=0)
            band.set_transform(axes.get_xaxis_transform())
            axes.add_artist(band)
        entries = self.add_cloud(subject)
        self._genome_wide = self.horizontal(style.INK, linewidth=1, zorder=4)
        self._genome_wide.set_ydata([-np.log10(GENOME_WIDE)] * 2)
        self.legend([*entries, (self._genome_wide, "p = 5 × 10⁻⁸")])

    def update(self, subject: CheckedAnalysis) -> None:
        cloud = self.update_cloud(subject)
        self.want(y=(0, max(cloud.y_range[1], -np.log10(GENOME_WIDE))), room=0.14)
        only = self._genome.chromosome_filling(*self.axes.get_xlim())
        if self.changed("axis", only) and only is not None:
            name = style.shortened(self._genome.names[only], 20)
            label = f"position on chromosome {name}, {self._genome.unit_name}"
            self.axes.xaxis.label.set_text(style.literal(label))
        elif only is None and self.axes.get_xlabel() != "chromosome":
            self.axes.xaxis.label.set_text("chromosome")

    def describe(self, subject: CheckedAnalysis) -> str:
        genome, ranking = self._genome, subject.selection.ranking
        passing = int(ranking.p.searchsorted(GENOME_WIDE))
        found = f"{words.counted(subject.n_rejected)}; {passing:,} with p below 5 × 10⁻⁸."
        best = ranking.rows[:1]
        if not len(best) or np.isnan(genome.x[best[0]]):
            return found
        kept = " that the rules keep" * bool(subject.kept.n_removed)
        return (
            f"{found} The smallest p-value{kept}, {ranking.p[0]:.2g}, is that of "
            f"{style.shortened(words.names_of(subject, best)[0], 40)}, on chromosome "
            f"{genome.names[genome.chromosomes[best[0]]]} at {genome.positions[best[0]]:,.0f}."
        )

    def explain(self, subject: CheckedAnalysis) -> str:
        unplaced = np.count_nonzero(np.isnan(self._genome.x[subject.selection.ranking.rows]))
        left_out = f" {unplaced:,} with no known position are not drawn." * bool(unplaced)
        line = "The dashed line is the conventional genome-wide level."
        return f"{self.states_sentence(subject)} {line}{left_out}"

"""From the sheet's columns and their roles to the layout that is tested, and the words for it."""

from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mtdash.data.estimable import LEAST_INFORMATION, information_left, rank_of, require_estimable
from mtdash.data.grouping import Grouping, label_text, pair_samples, sizes_note
from mtdash.data.quoting import counted, listed, quoted
from mtdash.data.sheets import DesignRoles
from mtdash.data.subjects import Units, groups_per_subject, joined, surplus_samples
from mtdash.data.terms import Term, split_kind, term_of
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.models.linear import indicators
from mtdash.stats.resampling.relabelling import arrangements

# A second category restricts the permutations only while it leaves this many.
ENOUGH_ARRANGEMENTS = 10_000


class Layout:
    """`kept` runs over the given samples; `codes` and what follows it over the tested columns."""

    def __init__(self, sheet: pd.DataFrame, roles: DesignRoles, grouping: Grouping) -> None:
        self._sheet, self._roles, self._grouping = sheet, roles, grouping
        self.kept: Mask = grouping.kept.copy()
        self.warnings: list[str] = []
        self._notes: list[str] = []
        self._left_out: list[str] = []
        self._adjusted_for: list[str] = []
        self._blocked: str | None = None

        pairs = None
        if roles.pair is not None and roles.subject is None:
            pairs = pair_samples(sheet[roles.pair], sheet.index, grouping)
        terms = self._complete_terms()
        blocks = self._blocks()
        self.units = self._units()
        self.codes: Ints = self._codes()[self.units.first]
        self.samples = self._names()
        self._require_two_each()
        # Pairs alone stay pairs, which only the paired tests use. Every test uses blocks.
        self.pairs = None if terms else pairs
        self.blocks: Ints | None = None
        if blocks is not None and self.pairs is None:
            self.blocks = pd.factorize(blocks[self.units.first])[0]
            self._describe_blocks(self.blocks)
        self.nuisance: Floats | None = None
        self.strata: Ints | None = None
        if terms or self.blocks is not None:
            self._adjust(terms)

    @property
    def sheet(self) -> pd.DataFrame:
        return self.units.sheet(self._sheet[self.kept]).set_axis(self.samples)

    def notes(self, *, summed: bool) -> list[str]:
        noun = "subjects" if self.units.merges else "samples"
        sizes = sizes_note(self._grouping.levels, np.bincount(self.codes), noun)
        return [sizes, *self._grouping.notes, *self._steps(summed), *self._notes]

    def sentence(self, *, summed: bool) -> str | None:
        """What was done with the design, for a methods section."""
        return " ".join([*self._left_out, *self._steps(summed)]) or None

    def _steps(self, summed: bool) -> list[str]:
        steps = []
        if self.units.merges:
            sizes = self.units.sizes
            each = f"{sizes.min()}" + f" to {sizes.max()}" * bool(np.ptp(sizes))
            within = " within each group" * (self.blocks is not None)
            steps.append(
                f"The {'counts' if summed else 'samples'} of each subject "
                f"({quoted(self._roles.subject)}) were {'summed' if summed else 'averaged'}"
                f"{within}, {each} samples at a time, which leaves {len(sizes):,} of "
                f"{sizes.sum():,}."
            )
        if self._blocked:
            steps.append(self._blocked)
        if self._adjusted_for:
            *most, last = self._adjusted_for
            names = f"{', '.join(most)} and {last}" if most else last
            steps.append(f"The comparison was adjusted for {names} in a linear model.")
        return steps

    def _codes(self) -> Ints:
        return self._grouping.codes[self.kept[self._grouping.kept]]

    def _terms(self) -> list[Term]:
        sheet = self._sheet
        named = [(n, None) if n in sheet.columns else split_kind(n) for n in self._roles.adjust_for]
        # The kind is judged on the whole column, so that it is the same for any two levels.
        terms = [term_of(sheet[name], kind) for name, kind in named]
        return [replace(term, values=term.values[self.kept]) for term in terms]

    def _leave_out(self, samples: Mask, reason: str, advice: str = "") -> None:
        names = self._sheet.index[self.kept][samples]
        count = counted(len(names), "sample")
        self.warnings.append(f"Left out {count} {reason}: {listed(names, 5)}.{advice}")
        self._left_out.append(f"{count} {reason} {'was' if len(names) == 1 else 'were'} left out.")
        self.kept[np.flatnonzero(self.kept)[samples]] = False

    def _complete_terms(self) -> bool:
        """Leave out the samples that lack a value, as R's lm does. True if there are terms."""
        gaps = {t.name: np.isnan(t.values) for t in self._terms() if np.isnan(t.values).any()}
        if gaps:
            lacking, names = np.any(list(gaps.values()), axis=0), " or ".join(map(quoted, gaps))
            levels = self._grouping.levels
            sizes = np.bincount(self._codes()[~lacking], minlength=len(levels))
            if sizes.min() < 2:
                samples = self._sheet.index[self.kept][lacking]
                raise InputError(
                    f"There is no value of {names} for {listed(samples, 5)}, "
                    f"which leaves group {quoted(levels[sizes.argmin()])} with fewer than two "
                    "samples. Fill the values in, or do not adjust for that column."
                )
            self._leave_out(lacking, f"with no value of {names}")
        return bool(self._roles.adjust_for)

    def _labels(self, column: str, role: str) -> Ints:
        labels = np.array([label_text(label) for label in self._sheet[column][self.kept]], object)
        if (labels == "").any():
            names = self._sheet.index[self.kept][labels == ""]
            raise InputError(f"No {role} is given for sample {listed(names, 5)}.")
        return pd.factorize(labels)[0]

    def _blocks(self) -> Ints | None:
        subject, pair = self._roles.subject, self._roles.pair
        if pair is not None:
            pairs = self._labels(pair, "pair")
            return pairs if subject is None else joined(self._labels(subject, "subject"), pairs)
        if subject is None:
            return None
        subjects = self._labels(subject, "subject")
        if (surplus := surplus_samples(subjects, self._codes())).any():
            self._leave_out(
                surplus,
                "from subjects that are also in another group",
                " Too few subjects are in more than one group to compare the groups within them.",
            )
            subjects = subjects[~surplus]
        if len(set(subjects.tolist())) == len(subjects):
            self._notes.append(f"No subject ({quoted(subject)}) has more than one sample here.")
        return subjects if groups_per_subject(subjects, self._codes()).max() > 1 else None

    def _units(self) -> Units:
        if self._roles.subject is None:
            return Units(np.arange(self.kept.sum()))
        return Units.of(self._labels(self._roles.subject, "subject"), self._codes())

    def _names(self) -> pd.Index:
        if not self.units.merges:
            return self._sheet.index[self.kept]
        subjects = self._sheet[self._roles.subject][self.kept].iloc[self.units.first]
        names = [label_text(subject) for subject in subjects]
        if len(set(names)) < len(names):
            levels = self._grouping.levels
            names = [f"{name} ({levels[c]})" for name, c in zip(names, self.codes, strict=True)]
        return pd.Index(names)

    def _require_two_each(self) -> None:
        levels = self._grouping.levels
        sizes = np.bincount(self.codes, minlength=len(levels))
        if sizes.min() < 2:
            raise InputError(
                f"This design cannot be estimated: group {quoted(levels[sizes.argmin()])} has "
                f"fewer than two subjects of its own, so {quoted(self._roles.subject)} coincides "
                f"with {self._groups_name()}. Repeated samples of a subject cannot show how "
                "subjects vary."
            )

    def _groups_name(self) -> str:
        wanted = [self._grouping.levels[code] for code in self._codes()]
        for name, column in self._sheet[self.kept].items():
            if list(map(label_text, column)) == wanted:
                return f"the groups ({quoted(name)})"
        return "the groups"

    def _describe_blocks(self, blocks: Ints) -> None:
        noun = "pair" if self._roles.pair else "subject"
        spans = groups_per_subject(blocks, self.codes)
        self._blocked = (
            f"The groups were compared within {counted(int((spans > 1).sum()), noun)} "
            f"({quoted(self._roles.pair or self._roles.subject)}), by blocking."
        )
        if alone := int((spans == 1).sum()):
            self._blocked += (
                f" {counted(alone, noun)} seen in one group only added nothing to the comparison."
            )

    def _adjust(self, any_terms: bool) -> None:
        n, terms = len(self.codes), self._terms() if any_terms else []
        parts: dict[str, Floats] = {}
        if self.blocks is not None:
            parts[str(self._roles.pair or self._roles.subject)] = indicators(self.blocks)
        used, columns = [], []
        for term in terms:
            # The mean of a subject's samples follows the mean of their rows in the model.
            own = self.units.means(term.columns.T).T
            own = own - own[0]
            if rank_of([own], n) == 1:
                self._notes.append(f"{quoted(term.name)} does not vary, so it needs no adjustment.")
            elif rank_of([*parts.values(), own], n) == rank_of(parts.values(), n):
                self._notes.append(
                    f"{quoted(term.name)} is already accounted for by {listed(parts)}."
                )
            else:
                parts[term.name] = own
                used.append(term)
                columns.append(own)
        if parts:
            require_estimable(parts, self.codes, self._groups_name())
        if not used:
            return
        self._adjusted_for = [term.described for term in used]
        self.nuisance = np.column_stack(columns)
        self.strata = None if self.blocks is not None else self._strata(used)
        if (left := information_left(self.nuisance, self.codes)) < LEAST_INFORMATION:
            self.warnings.append(
                f"The groups nearly coincide with {listed(term.name for term in used)}: the "
                f"adjustment leaves {left:.1%} of the information about their difference."
            )

    def _strata(self, terms: list[Term]) -> Ints | None:
        """Samples trade labels only with others of the same categories."""
        strata = None
        for term in terms:
            if term.kind == "category" and self.units.agree(term.values).all():
                finer = pd.factorize(term.values[self.units.first])[0]
                if strata is not None:
                    finer = pd.factorize(strata * len(finer) + finer)[0]
                ways = prod(arrangements(self.codes[finer == s]) for s in range(finer.max() + 1))
                if strata is None or ways >= ENOUGH_ARRANGEMENTS:
                    strata = finer
        return strata

"""Find a table's raw p-values, and read them."""

import numpy as np

from mtdash.data.quoting import counted, listed, quoted
from mtdash.data.vocabulary import ColumnRoles, Role, key
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.meaning.producer import Producer, columns_like
from mtdash.io.meaning.terms import Terms, has_lone_p
from mtdash.io.parsing.table import Table
from mtdash.stats.arrays import Floats

_ROUNDING = 1e-6  # single precision's error, with room for a few sums
_SAMPLE_LIKE = (None, Role.STATISTIC, Role.SIZE)
_UNDERFLOW = 1e-12  # a floor below this is the arithmetic's, and harms nothing


def p_columns(table: Table, roles: ColumnRoles) -> list[str]:
    """The columns named as raw p-values, or else as their logarithms, or else like `p_week1`."""
    if table.is_list or (not table.has_header and len(table.names) == 1):
        return table.names
    for role in (Role.P, Role.LOG_P):
        names = [n for n in roles.named(role, table.names) if table.content(n) != "nothing"]
        if names:
            return [name for name in names if table.content(name) == "numbers"] or names
    named = [n for n in table.names if "p" in n.casefold() and not roles.of(n) and has_lone_p(n)]
    named = [name for name in named if is_probability(table, name)]
    # Proportions measured on the samples P_a, P_b, T_a and T_b lie in [0, 1] too.
    terms = Terms(named, table.names, roles)
    effects = [name for name, role in terms.roles.items() if role is Role.EFFECT]
    if any((table.some_numbers(name) < 0).any() for name in effects):
        return named
    rivals = [
        name
        for name in (table.names if named else ())
        if name not in named
        and (name in terms.unknown or terms.roles.get(name, roles.of(name)) in _SAMPLE_LIKE)
        and is_probability(table, name)
    ]
    return named if len(rivals) < max(2, len(named) / 2) else []


def is_probability(table: Table, name: str) -> bool:
    if table.content(name) != "numbers":
        return False
    values = table.some_numbers(name, 500)
    outside = (values < 0) | (values > 1 + _ROUNDING)
    return not outside.any() and bool(((values > 0) & (values < 1)).any())


def choose_p_column(
    table: Table, wanted: str | None, producer: Producer, roles: ColumnRoles, guesses: Guesses
) -> str:
    found = p_columns(table, roles)
    if wanted is not None:
        name = table.find(wanted)
        if (role := roles.of(name)) not in (None, Role.P, Role.LOG_P):
            guesses.warnings.append(
                f"The column {quoted(name)} was chosen for the p-values, but its name suggests "
                f"{getattr(role, 'value', '')}. The results hold only for raw p-values."
            )
    elif len(found) == 1 or (found and key(found[0]).startswith("pboltlmm")):
        name = found[0]
    elif len(usual := columns_like(producer.p_column, found)) == 1:
        name = usual[0]
    else:
        raise guesses.ask("p_column", _which(table, found, roles))
    guesses.chosen["p_column"] = name
    return name


def _which(table: Table, found: list[str], roles: ColumnRoles) -> str:
    if found:
        return f"Several columns hold p-values: {listed(found)}. Choose one (--p-column)."
    if empty := roles.named(Role.P, table.names):
        raise InputError(f"Every value in the p-value column {quoted(empty[0])} is missing.")
    message = "There is no p-value column."
    if not table.has_header:
        message += " The table has no header to name one."
    if adjusted := roles.named(Role.ADJUSTED, table.names):
        message += f" {quoted(adjusted[0])} is already adjusted, and raw p-values are needed."
    return (
        f"{message} The columns are {listed(table.names, 30)}. If one of them holds raw p-values, "
        "name it (--p-column)."
    )


def read_p_values(
    table: Table, name: str, scale: str | None, producer: Producer, guesses: Guesses
) -> Floats:
    numbers = table.only_numbers(name)
    p = numbers.values
    named_log = ColumnRoles(producer.roles_in(table)).of(name) is Role.LOG_P
    logged = named_log if scale is None else scale == "log10"
    guesses.chosen["p_scale"] = "log10" if logged else "linear"
    smaller, larger = numbers.below, numbers.above
    if logged:
        negated = (p > 0).sum() >= (p < 0).sum()
        table.refuse(
            name, p < 0 if negated else p > 0, "differs in sign from the other logarithms."
        )
        p = 10.0 ** -np.abs(p)
        smaller, larger = (larger, smaller) if negated else (smaller, larger)
        sign = "−" if negated else ""
        guesses.notes.append(f"The p-values were converted from {quoted(name)}, {sign}log10 p.")
        if scale is None and "10" not in name and producer.name != "Perseus":
            guesses.warnings.append(f"{quoted(name)} does not give its base. It is taken to be 10.")
    else:
        p = _within_range(table, name, p, guesses)
    if smaller.size:
        example = quoted(table.columns[name][int(smaller[0])].as_py())
        guesses.notes.append(
            f"{counted(smaller.size, 'p-value')} given only as a bound, such as {example}, "
            "took the bound itself, which is conservative."
        )
    if larger.size:
        p = p.copy()
        p[larger] = 1
        example = quoted(table.columns[name][int(larger[0])].as_py())
        guesses.warnings.append(
            f"{counted(larger.size, 'p-value')} given only as a bound, such as {example}, "
            "became 1. That is conservative, and distorts the histogram and π0."
        )
    return p


def _within_range(table: Table, name: str, p: Floats, guesses: Guesses) -> Floats:
    reason = "is outside [0, 1], so it is no p-value."
    if not (p < 0).any() and (p > 1).mean() > 0.02:
        reason += " If the column holds −log10 p, say so (--p-scale log10)."
    table.refuse(name, (p < -_UNDERFLOW) | (p > 1 + _ROUNDING), reason)
    if table.has_header or len(table.names) > 1:
        guesses.notes.append(f"The p-values are the column {quoted(name)}.")
    else:
        guesses.notes.append("The numbers are taken for raw p-values.")
    if rounded := int(((p < 0) | (p > 1)).sum()):
        guesses.notes.append(
            f"{counted(rounded, 'p-value')} outside [0, 1] only by rounding took the nearer end."
        )
        return p.clip(0, 1)
    return p


def note_floor(p: Floats, guesses: Guesses) -> None:
    """Say so if many p-values tie at the smallest, as after too few permutations."""
    given = int((~np.isnan(p)).sum())
    floor = np.nanmin(p) if given else 0
    tied = int((p == floor).sum())
    if tied == given or (tied < max(5, 0.05 * given) and tied < max(10, 0.001 * given)):
        return
    if floor > _UNDERFLOW:
        guesses.warnings.append(
            f"{tied:,} p-values share the smallest value, {floor:.3g}, a floor such as too few "
            "permutations or rounding give. They cannot be ranked among themselves, and a strict "
            "threshold or a Bonferroni correction may find none of them."
        )
    elif floor == 0 and (step := p.min(where=p > 0, initial=1)) > 1e-7:
        # It matters if the zeros would not be discoveries at the next value up.
        matters = step * given / tied > 0.05
        (guesses.warnings if matters else guesses.notes).append(
            f"{tied:,} p-values are 0 and the next is {step:.3g}, a floor such as too few "
            "permutations or rounding give. Their true values may be nearly that large, so their "
            "adjusted values of 0 claim too much."
        )

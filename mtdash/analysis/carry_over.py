"""Which settings keep their meaning when the data change."""

from typing import Any

from mtdash.analysis.applicable import NO_FILTER, default_filter, default_test
from mtdash.analysis.settings import BY_CUTOFF, DECLARED, Settings, settings_for
from mtdash.data import Data
from mtdash.errors import InputError


def carried_over(settings: Settings, old: Data, new: Data) -> dict[str, Any]:
    """Those that the new data accept. One in the data's units also needs the same units."""
    wanted = settings.as_dict()
    defaults = default_test(old), default_test(new)
    if set(defaults) == {"t", "anova"}:  # one test, which takes its name from the contrast
        wanted["test"] = defaults[1] if settings.test == defaults[0] else settings.test
    elif defaults[0] != defaults[1]:  # counts or pairs call for another test
        del wanted["test"], wanted["filter"]
    if settings.filter == NO_FILTER:
        wanted.pop("filter", None)
    kept: dict[str, Any] = {}
    for name, value in wanted.items():
        meaningless = DECLARED[name].in_data_units and not _same_units(old, new)
        if value != BY_CUTOFF and not meaningless and _accepts(new, kept | {name: value}):
            kept[name] = value
        elif name == "test":  # the filter was chosen to go with it
            wanted["filter"] = None
    if kept.get("filter") is None:
        kept.pop("cutoff", None)
        if default_filter(new, None) == NO_FILTER:
            kept.pop("theta", None)
    return kept


def _accepts(data: Data, given: dict[str, Any]) -> bool:
    try:
        settings_for(data, **given)
    except InputError:
        return False
    return True


def _same_units(old: Data, new: Data) -> bool:
    scales = [
        (getattr(data, "transform", None), data.origin.options.get("block")) for data in (old, new)
    ]
    return scales[0] == scales[1] and old.features.equals(new.features)

import json
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

import mtdash
from mtdash import InputError
from mtdash.export import saved
from mtdash.simulate import Design

pytestmark = pytest.mark.usefixtures("no_plots")

STORED = Path(__file__).with_name("stored")
SETTINGS_V1 = (STORED / "settings-v1.json").read_bytes()
LINKS_V1 = (STORED / "links-v1.txt").read_text().split()
SETTINGS_V2 = (STORED / "settings-v2.json").read_bytes()
LINKS_V2 = (STORED / "links-v2.txt").read_text().split()


def opened(stored):
    app = mtdash.explore(mtdash.load("hedenfalk"))
    app.restore(stored)
    return app


@pytest.mark.parametrize(
    "read", [lambda: saved.from_json(SETTINGS_V1), lambda: saved.from_query(LINKS_V1[0])]
)
def test_version_1_opens_whole(read):
    app = opened(read())
    assert app.model.result.n_rejected == 242
    assert (
        app.model.result.settings.as_dict().items() >= json.loads(SETTINGS_V1)["settings"].items()
    )
    assert (app.saved().tab, app.shown.by_hand) == ("pi0", True)


def test_a_version_1_link_to_a_simulation_opens_whole():
    model = opened(saved.from_query(LINKS_V1[1])).model
    origin = model.data.origin
    assert origin.design == Design(n_features=500, rho=0.4, block_size=None, same_direction=True)
    assert (origin.seed, model.test, model.theta, model.lambda_) == (3, "welch", "cv", "bootstrap")


def test_version_2_opens_whole():
    # R's lm on sex + age + group, after the variance filter.
    for stored in (saved.from_json(SETTINGS_V2), saved.from_query(LINKS_V2[0])):
        assert opened(stored).model.result.n_rejected == 178
    result = opened(saved.from_query(LINKS_V2[1])).model.result
    assert (result.n_rejected, result.cutoff, result.data.levels[0]) == (355, 0.09446, "NEG")


def test_version_3_opens_whole_and_knows_its_data():
    link, file = (STORED / "links-v3.txt").read_text().strip(), STORED / "settings-v3.json"
    for stored in (saved.from_json(file.read_bytes()), saved.from_query(link)):
        app = opened(stored)
        assert (app.model.result.n_rejected, app.shown.chosen) == (178, "in-advance")
        assert stored.seen.fingerprint
        assert stored.difference(app.shown) is None


def test_version_2_states_the_whole_design_and_version_1_leaves_it():
    data = mtdash.load("all-clinical").with_design(adjust_for=["age"])
    assert saved.from_query("v=1&data=own").applied_to(data) is data
    assert saved.from_query("v=2&data=own").applied_to(data).design_choices == {}


def test_counts_declared_as_logged_on_the_page_are_stored_so():
    data = mtdash.load("all-3v3")
    link = saved.to_query(mtdash.explore(data.with_design(transform="logged-counts")).saved())
    assert saved.from_query(link).applied_to(data).transform == "logged-counts"


@pytest.mark.parametrize("design", [[], {"adjust_for": "age"}, {"subject": 1}, {"samples": "a"}])
def test_a_damaged_design_is_refused(design):
    with pytest.raises(InputError, match=r"damaged|no part of a design"):
        saved.from_json(json.dumps(json.loads(SETTINGS_V2) | {"design": design}).encode())


@pytest.mark.parametrize("link", [*LINKS_V1, *LINKS_V2])
def test_links_and_files_survive_a_round_trip(link):
    app = opened(saved.from_query(link + "&utm_source=mail"))
    again = saved.to_query(app.saved())
    assert set(parse_qsl(link)) - set(parse_qsl(again)) <= {
        ("v", "1"),
        ("v", "2"),
        ("by_hand", "1"),
    }
    assert opened(saved.from_query(again)).saved() == app.saved()
    assert saved.from_json(saved.to_json(app.saved(), app.shown)) == app.saved()


def test_neither_can_name_a_path(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("gene,pvalue\na,0.1\n")
    with pytest.raises(InputError, match="no data set"):
        saved.from_query(f"v=1&data={table}")
    for change in (
        {"data": str(table)},
        {"settings": {"data": str(table)}},
        {"version": 3, "reading": {"samples": str(table)}},
    ):
        with pytest.raises(InputError, match="There is no"):
            saved.from_json(json.dumps(json.loads(SETTINGS_V1) | change).encode())


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("v=4&data=all", "version 4"),
        ("v=3&data=all&chosen=wisely", "wisely"),
        ("v=3&data=own&n_tests=many", "n_tests"),
        ("v=3&data=own&typed=%7B%22a%22%3A1%7D", "typed"),
        ("v=2&data=all&adjust_for=batch", "batch"),
        ("v=2&data=hedenfalk&subject=donor", "needs a matrix"),
        ("v=1&data=all&theta=2", "theta"),
        ("v=1&data=all&rho=0.5", "only for the simulation"),
        ("v=1&data=simulation&sim_n_features=5000000", "at most"),
        ("v=1&data=simulation&sim_seed=x", "seed"),
        ("v=1&data=simulation&sim_colour=1", "colour"),
    ],
)
def test_a_bad_link_is_refused_and_changes_nothing(query, named):
    app = mtdash.explore(mtdash.load("hedenfalk"))
    before = app.model.result
    with pytest.raises(InputError, match=named):
        app.restore(saved.from_query(query))
    assert app.model.result is before


@pytest.mark.parametrize(
    "content", [b"", b"\xff\xfe", b"[1]", b'{"format": "mtdash-settings", "version": 1}']
)
def test_a_damaged_file_is_refused(content):
    with pytest.raises(InputError, match="settings file"):
        saved.from_json(content)

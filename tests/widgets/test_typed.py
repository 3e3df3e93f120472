import numpy as np
import pytest

from mtdash.errors import InputError
from mtdash.widgets.controls import Number, SliderControl
from mtdash.widgets.page import Page
from mtdash.widgets.typed import Range, number_text, read_number

LEVEL = Range(0, 1, without_low=True, without_high=True)
COUNT = Range(1, 1_000_000, whole=True)
ANY = Range()


@pytest.mark.parametrize(
    ("allowed", "meant", "texts"),
    [
        (LEVEL, 0.05, ["5%", " 5 % ", "0,05", ".05", ",05", "0,050", "1/20", "5E-2", "５％"]),
        (LEVEL, 5e-8, ["5e-8", "5e−08", "5×10⁻⁸", "5 x 10^-8", "5*10**-8", "5x10-8", "0,5e-7"]),
        (LEVEL, 0.001, ["10^-3", "10⁻³", "0.1%", "0,1 %", "0,001"]),
        (LEVEL, 0.07, ["7%"]),
        (COUNT, 10_000, ["10,000", "10 000", "10\u202f000", "10'000", "1e4", "10000.0"]),
        (COUNT, 1500, ["1,500", "1.500"]),
        (ANY, -1234.5, ["−1,234.5", "-1.234,5", "-1 234,5", "-1234,5"]),
        (ANY, 1.5, ["1.500", "1,5", "+1.5"]),
    ],
)
def test_a_typed_value_means_what_it_says(allowed, meant, texts):
    assert [read_number(text, allowed) for text in texts] == [meant] * len(texts)


@pytest.mark.parametrize(
    ("allowed", "why", "texts"),
    [
        (LEVEL, "cannot be read", ["abc", "0.1x", "0.0.5", "nan", "inf", "1/0", "0 5", "5%%", "."]),
        (LEVEL, "out of range", ["0", "1", "-0.1", "150%", "1e-999", "1e999"]),
        (LEVEL, "or 5% for a percentage", ["5"]),
        (LEVEL, "Nothing was typed", [" "]),
        (COUNT, "whole number from 1 to 1,000,000", ["2.5", "0", "12,34"]),
        (ANY, "could mean 1.5 or 1500", ["1,500"]),
        (ANY, "not a share", ["10%"]),
    ],
)
def test_anything_else_is_refused_with_the_reason(allowed, why, texts):
    for text in texts:
        with pytest.raises(InputError, match=why):
            read_number(text, allowed)


def test_what_is_shown_can_be_typed_back():
    rng = np.random.default_rng(0)
    for value in (rng.normal(size=300) * 10.0 ** rng.integers(-30, 30, 300)).tolist():
        assert read_number(number_text(value), ANY) == pytest.approx(value, rel=1e-14)


def test_a_slider_reports_a_value_between_steps_and_nothing_that_it_refuses():
    heard = []
    slider = SliderControl(Page(), "Level", "level", heard.append, span=(0, 0.2), step=0.01)
    slider.enter("2.5%")
    slider.enter("<b>0.3")
    assert (heard, slider.value, slider.text) == ([0.025], 0.025, "0.025")
    assert "&lt;b&gt;0.3" in slider._hint.value
    slider.field.value = 0.1
    assert (heard, slider.text, slider._hint.value) == ([0.025, 0.1], "0.10", "")


def test_a_slider_in_percent_takes_the_sign_as_its_unit():
    slider = SliderControl(Page(), "Real effects, %", "real", lambda _: None, span=(0, 100), step=5)
    slider.enter("12%")
    assert slider.value == 12


def test_a_box_goes_back_when_its_owner_refuses():
    def only_even(value):
        if value % 2:
            raise InputError("It must be even.")

    box = Number(Page(), "Count", "count", only_even, whole=True)
    box.field.value = "2 000"
    box.field.value = "7"
    assert (box.value, box.field.value) == (2000, "2000")
    assert "must be even" in box._hint.value

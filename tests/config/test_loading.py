import pytest

from firmrank.config import load_settings
from firmrank.config.loading import parse_value
from firmrank.errors import InputError


@pytest.mark.parametrize("typed", ['["sex", "age"]', "[sex, age]", "sex,age", " sex , age "])
def test_a_list_may_be_typed_in_any_usual_way(typed):
    assert load_settings(overrides={"groups.by": parse_value(typed)}).groups.by == ("sex", "age")


def test_a_lone_item_is_a_list_and_a_comma_in_text_is_not():
    settings = load_settings(overrides={"groups.by": "sex", "input.missing": -9, "input.decimal": ","})
    assert (settings.groups.by, settings.input.missing, settings.input.decimal) == (("sex",), ("-9",), ",")


def test_overrides_win_over_the_file(tmp_path):
    (tmp_path / "own.toml").write_text("[sample]\nmin_age = 20\nmax_age = 50\n")
    sample = load_settings(tmp_path / "own.toml", {"sample": {"max_age": 55}}).sample
    assert (sample.min_age, sample.max_age) == (20, 55)


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"graph.engin": "driver"}, "The nearest is 'graph.engine'"),
        ({"graph.engine": "scipy"}, "'scipy' for 'graph.engine'"),
        ({"sample.min_age": 70}, "min_age is above max_age"),
    ],
)
def test_a_bad_setting_is_named(overrides, said):
    with pytest.raises(InputError, match=said):
        load_settings(overrides=overrides)

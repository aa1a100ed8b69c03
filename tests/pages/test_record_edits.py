"""The record's controls, and weather dropped on a season under way."""

import base64

import pytest

from pestpulse import InputError
from pestpulse.pages.forms.edits import edit_with_notice
from pestpulse.pages.forms.record import record_fields
from pestpulse.pages.forms.weather_edits import with_weather_file
from pestpulse.service.files.scenario import case_of, scenario_as_given, scenario_from

from weather_files import days_of, made_up

TABLE = {
    "begins": "2019-06-01",
    "t_end": 30,
    "equations": {"x": "0.1*x", "DD": "temp"},
    "start": {"x": 1, "DD": 0},
    "rules": [{"name": "oil", "when": "x >= 9", "set": {"x": "0.5*x"}}],
    "weather": {"first": "2019-06-01", "tmin": [5] * 10, "tmax": [15] * 10},
}


def used(table, key, value):
    """(the document, the notice) after the control with this key is given the value."""
    (group,) = record_fields(case_of(scenario_from(table)))
    fields = [inner for one in group["fields"] for inner in one.get("fields", [one])]
    (field,) = (one for one in fields if one["key"] == f"record/{key}")
    scenario, notice = edit_with_notice(table, field["edit"] | {"value": value}, {})
    return scenario_as_given(scenario), notice


def test_a_count_begins_as_the_estimate_and_can_be_changed_moved_and_removed():
    table, notice = used(TABLE, "add", "counts 2019-06-11 x")
    assert table["record"]["counts"] == [{"date": "2019-06-11", "x": 2.72}]
    assert "estimate" in notice
    table, _ = used(used(table, "counts 2019-06-11 x/value", "7")[0], "counts 2019-06-11 x/date", "2019-06-09")
    assert table["record"]["counts"] == [{"date": "2019-06-09", "x": 7}]
    with pytest.raises(InputError, match="but today is"):
        used(table, "counts 2019-06-09 x/date", "2019-06-20")
    assert "record" not in used(table, "counts 2019-06-09 x/value", "")[0]


def test_what_was_done_goes_with_its_rule_s_new_name():
    table, notice = used(TABLE, "add", "done 2019-06-11 oil")
    assert "only as the record lists" in notice
    renamed, _ = edit_with_notice(table, {"do": "rule", "path": ["rules", 0, "name"], "value": "soap"}, {})
    table = scenario_as_given(renamed)
    assert table["record"]["done"] == [{"date": "2019-06-11", "rule": "soap"}]
    table, _ = used(table, "done 2019-06-11 soap/remove", None)
    assert table["record"] == {"done": []}
    assert "record" not in used(table, "nothing", False)[0]


def test_a_newer_file_moves_today_on_and_loses_nothing():
    record = {"counts": [{"date": "2019-06-05", "x": 3}], "done": [{"date": "2019-06-06", "rule": "oil"}]}
    file = {"content": base64.b64encode(days_of(made_up(1), "2019-06-11", "2019-06-17").encode())}
    scenario, notice, _ = with_weather_file(TABLE | {"record": record | {"today": "2019-06-08"}}, file)
    table = scenario.to_dict()
    assert (table["record"], table["t_end"], table["weather"]["tmin"][:10]) == (record, 30, [5] * 10)
    assert "today is 2019-06-18" in notice

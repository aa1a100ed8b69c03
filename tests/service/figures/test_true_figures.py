"""What is exported shows what was computed, in letters that can be read, under a name that says what it is."""

import io
import warnings

import icalendar
import numpy as np
import pypdf
import pytest
from matplotlib import font_manager

import pestpulse
from pestpulse.service.exports import plots, saving
from pestpulse.service.figures import fonts
from pestpulse.service.figures.description import Dots, Line
from pestpulse.service.files.scenario import scenario_from
from pestpulse.service.views.index import VIEWS


def releasing(t_end, name="release", **more):
    rules = [{"name": name, "every": 1, "set": {"y": "y + 1"}}]
    return {
        "equations": {"x": "-x*y/1000", "y": "-y"},
        "start": {"x": 1, "y": 0},
        "rules": rules,
        "t_end": t_end,
    } | more


def marks(t_end):
    (figure,) = (
        one for one in VIEWS["overview"].run(scenario_from(releasing(t_end)), {}).figures if one.id == "time-series"
    )
    return [layer for panel in figure.panels for layer in panel.layers if layer.name.startswith("release")]


@pytest.mark.parametrize("count", [100, 1200])
def test_every_action_has_its_mark(count):
    (dots,) = marks(count + 0.5)
    assert dots.x.tolist() == list(range(1, count + 1))


def test_actions_closer_than_a_pixel_are_one_unbroken_bar():
    bar, ends = marks(4000.5)
    assert (type(bar), type(ends)) == (Line, Dots)
    assert bar.x[np.isfinite(bar.x)].tolist() == ends.x.tolist() == [1, 4000]


def font_kinds(pdf):
    found = pypdf.PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"]
    return {str(font.get_object()["/Subtype"]) for font in found.values()}


def test_a_figure_that_the_user_saves_has_no_type_3_font():
    pestpulse.figure("extra-food", "time-series").savefig(buffer := io.BytesIO(), format="pdf")
    assert font_kinds(buffer.getvalue()) == {"/Type0"}


@pytest.fixture
def only_matplotlibs_fonts(monkeypatch):
    """Of those, STIX has the script letter ℊ, and none has Chinese."""
    own = [
        font.fname
        for font in font_manager.fontManager.ttflist
        if "mpl-data" in font.fname and "STIXGeneral" in font.fname
    ]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: own)
    fonts._fonts_for.cache_clear()
    yield
    fonts._fonts_for.cache_clear()


@pytest.mark.usefixtures("only_matplotlibs_fonts")
def test_letters_come_from_another_font_or_are_warned_of(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", plots.FontWarning)
        pestpulse.plot(releasing(5, "ℊ"), "time-series", tmp_path / "a.pdf")
        pestpulse.plot(releasing(5, "蚜虫"), "time-series", tmp_path / "a.svg")
    assert b"STIX" in (tmp_path / "a.pdf").read_bytes()
    with pytest.warns(plots.FontWarning, match="No installed font has '虫蚜'"):
        pestpulse.plot(releasing(5, "蚜虫"), "time-series", tmp_path / "a.png")


def test_a_file_s_name_keeps_combining_marks():
    assert (
        saving.file_name(scenario_from({"model": "extra-food", "name": "माहू/कीट"}), "", "toml")
        == "pestpulse-माहू-कीट.toml"
    )


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (pestpulse.report, "x.tex"),
        (pestpulse.script, "x.m"),
        (lambda one, out: pestpulse.simulate(one, out=out), "x.xlsx"),
    ],
)
def test_no_file_is_written_under_another_format_s_ending(write, name, tmp_path):
    with pytest.raises(pestpulse.InputError, match="cannot be written as"):
        write("extra-food", tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_changed_plan_keeps_its_calendar_s_uids(tmp_path):
    def events(name="north; field, 1", **values):
        pestpulse.plan(pestpulse.load("degree-days").to_dict() | {"name": name}, set=values, out=tmp_path / "plan.ics")
        calendar = icalendar.Calendar.from_ical((tmp_path / "plan.ics").read_bytes())
        assert not any(part.errors for part in calendar.walk())
        return {str(event["UID"]): (str(event["SUMMARY"]), event["DTSTART"].dt) for event in calendar.walk("VEVENT")}

    before, after = events(), events(warmth=300)
    (release,) = (uid for uid, (title, _) in before.items() if title == "release")
    assert after[release][0] == "release" and after[release][1] > before[release][1]
    assert not set(before) & set(events("south field"))

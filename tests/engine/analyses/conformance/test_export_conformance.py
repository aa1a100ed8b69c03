"""What is exported of each subject holds the numbers of its run."""

import base64
import re
import tomllib
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from PIL import Image

import pestpulse

from oracles import rule_twin
from oracles.agreement import assert_same_run
from oracles.random_systems import WIDTH
from subjects import (
    SUBJECTS,
    assert_same_set,
    each_size,
    each_subject,
    plotted,
    points_of,
)


@each_subject
@pytest.mark.thorough(one_in=2)
def test_the_plotted_numbers_are_those_of_the_run(subject, tmp_path):
    twin = rule_twin.simulate(subject.scenario)
    rows = plotted(subject.scenario, "time-series", tmp_path)
    line = points_of(row for row in rows if row["series"] == "pest")
    assert tuple(line[-1]) == pytest.approx((twin.t, twin.pest), rel=1e-6)
    assert line[:, 1].max() == pytest.approx(twin.peak_pest, rel=1e-3)
    for name in {event.rule for event in twin.events}:
        marks = points_of(row for row in rows if row["series"] == name)
        assert_same_set(marks[:, 0] + 1, [event.t + 1 for event in twin.events if event.rule == name], 1e-6)
    if "y" in subject.layout:
        orbit = points_of(row for row in plotted(subject.scenario, "phase", tmp_path) if row["series"] == "orbit")
        assert tuple(orbit[-1]) == pytest.approx((twin.pest, twin.enemy), rel=1e-6)


@each_size
@pytest.mark.thorough(one_in=2)
def test_pictures(subject, tmp_path):
    for view, kind in (("time-series", "svg"), ("attractor", "png"), ("multipliers", "pdf")):
        pestpulse.plot(subject.scenario, view, tmp_path / f"plot.{kind}", width="single")
    assert {"time", "spray", "release"} <= {node.text for node in ElementTree.parse(tmp_path / "plot.svg").iter()}
    with Image.open(tmp_path / "plot.png") as picture:
        assert picture.width == int(85 / 25.4 * 600)
        assert len(picture.getcolors(2**24)) > 50
    assert "real part" in pypdf.PdfReader(tmp_path / "plot.pdf").pages[0].extract_text()
    dots = points_of(row for row in plotted(subject.scenario, "multipliers", tmp_path) if row["series"] == "multiplier")
    assert len(dots) == len(subject.layout)
    assert np.hypot(*dots.T).max() == pytest.approx(subject.cycle().spectral_radius, abs=2e-5)


@pytest.mark.parametrize("subject", SUBJECTS if WIDTH > 1 else SUBJECTS[::6], ids=str)
@pytest.mark.thorough(one_in=3)
def test_the_report_holds_its_plots_and_a_scenario_that_runs_alike(subject, tmp_path):
    pestpulse.report(subject.scenario, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    assert len(pictures) >= 2
    assert all(ElementTree.fromstring(base64.b64decode(picture)).tag.endswith("svg") for picture in pictures)
    saved = tomllib.loads(unescape(re.findall("<pre>(.*)</pre>", page, re.DOTALL)[0]))
    assert_same_run(pestpulse.simulate(saved), rule_twin.simulate(subject.scenario))

"""The short cuts that the server takes during a drag give what the whole way gives."""

import base64

import numpy as np
import pytest
from helpers import typed

import pestpulse
from pestpulse.pages.shell.exchange import Exchange
from pestpulse.pages.shell.messages import Request
from pestpulse.service.files.documents import document_from
from pestpulse.service.files.rereading import dragged_document
from pestpulse.service.files.scenario import case_of
from pestpulse.service.library import LIBRARY

SPRAYED = typed({"x": "r*x"}, {"x": 1}, t_end=10, r=0.5).to_dict() | {"rules": [{"every": "T", "set": {"x": "x/2"}}]}


def moved(table, name, value):
    entry = table["parameters"].get(name)
    return table | {
        "parameters": table["parameters"] | {name: entry | {"value": value} if type(entry) is dict else value}
    }


def assert_read_alike(table):
    quick, whole = dragged_document(table), document_from(table)
    assert quick == whole
    assert (case_of(quick).units, case_of(quick).scales) == (case_of(whole).units, case_of(whole).scales)


@pytest.mark.parametrize("example", LIBRARY)
def test_a_moved_example_is_read_as_in_full(example):
    table = pestpulse.load(example).to_dict()
    name, low, high = LIBRARY[example].varied
    for value in (high, round((low + high) / 2) or high / 2, high):
        assert_read_alike(moved(table, name, value))


def test_sizes_follow_a_built_in_model_s_parameters_and_a_start_s_formula():
    for value in (1, 100):
        assert_read_alike({"model": "multi-pulse", "parameters": {"K": value}})
        assert_read_alike({"equations": {"x": "-x"}, "start": {"x": "2*n"}, "parameters": {"n": value}})


def test_a_move_out_of_range_gets_the_usual_message():
    dragged_document(moved(SPRAYED, "T", 1))
    with pytest.raises(pestpulse.InputError) as whole:
        document_from(moved(SPRAYED, "T", -1))
    with pytest.raises(pestpulse.InputError) as quick:
        dragged_document(moved(SPRAYED, "T", -1))
    assert str(quick.value) == str(whole.value)


@pytest.mark.parametrize(("rate", "kind"), [(0.5, "f4"), (6, "f8")])
def test_lines_are_in_single_precision_only_where_that_cannot_show(rate, kind):
    def heights(**options):
        document = moved(moved(SPRAYED, "T", 1), "r", rate)
        request = Request(client="", channel="", action="view", view="overview", document=document, options=options)
        report = Exchange(may_compile=True).shown(request)["report"]
        packed = report["figures"][0]["data"][0]["y"]
        return report, np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])

    first, exact = heights(quick=True)
    _, fleeting = heights(quick=True, memento=first["memento"])
    assert (exact.dtype, fleeting.dtype) == ("f8", kind)
    assert fleeting == pytest.approx(exact, rel=1e-7)

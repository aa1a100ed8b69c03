import re
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import pytest

import pestpulse
from pestpulse.engine.papers import CLAIMS, PUBLISHED, check
from pestpulse.pages.shell.tabs import panes_on
from pestpulse.service.files.documents import unpack
from pestpulse.service.views.index import VIEWS

from helpers import TABS


def test_each_claim_is_in_its_class_and_links_to_its_case():
    result = pestpulse.papers()
    assert result.counts == {"reproduced": 77, "misprint corrected": 5, "not reproduced": 17, "not checkable": 5}
    items = result.claims
    classes = {(item["model"], item["item"]): item["class"] for item in items}
    assert {item for (_, item), verdict in classes.items() if verdict == "misprint corrected"} == {
        "Fig. 1, third case: x*, y*, K̄",
        "Fig. 1, third case: attractor",
        "Figs. 3-5: τ₀",
        "p̄ tells whether the equilibrium is stable",
        "Fig. 7: equilibrium",
    }
    differing = [key for key, verdict in classes.items() if verdict == "not reproduced"]
    assert [item.partition(":")[0] for model, item in differing if model == "multi-pulse"] == [
        "Fig. 6",
        "Fig. 7 A-B",
    ]
    assert [item.partition(":")[0] for (_, item), verdict in classes.items() if verdict == "not checkable"] == [
        "Fig. 3",
        "Fig. 4",
        "Fig. 9",
        "Fig. 10",
        "Best spray and release together, q = p/2, for each c₂/c₁",
    ]
    assert len(classes) == len(items)
    assert ("economic-threshold", "Fig. 7: period") in differing
    assert ("saturating-pulse", "Fig. 5: first doubling in w₂") in differing
    assert not [
        item for model, item in differing if model == "extra-food" or item.endswith("order") or "Table 1" in item
    ]
    for item in items:
        opened = pestpulse.load(f"http://localhost/{item['link']}").to_dict()
        assert opened.get("example", opened["model"]) == item["model"]
        assert parse_qs(urlsplit(item["link"]).query).get("tab", ["overview"])[0] in TABS


def test_the_class_follows_from_the_computation():
    claim = CLAIMS["interval-control"][0]
    assert check("interval-control", claim).verdict == "reproduced"
    assert check("interval-control", replace(claim, values={"d": 0.36})).verdict == "not reproduced"


def test_a_count_that_is_given_roundly_is_met_only_by_what_rounds_to_it():
    claim = PUBLISHED["mixtures"].claims[0]
    assert [count for count in (None, *range(50, 70)) if claim.is_met_by(count)] == [58, 59, 60, 61, 62]


def test_a_guess_can_bear_a_claim_out_but_never_refute_it():
    claim = replace(CLAIMS["interval-control"][0], guessed=True)
    assert check("interval-control", claim).verdict == "reproduced"
    assert check("interval-control", replace(claim, values={"d": 0.36})).verdict == "not checkable"


def _numbers_at(link):
    """Those in the verdict, the cards, the open tab and any view that the link sets options for."""
    query = {key: value for key, (value,) in parse_qs(urlsplit(link).query).items()}
    scenario = pestpulse.load(f"http://localhost/{link}")
    options = unpack(query["o"]) if "o" in query else {}
    views = [view for pane, views in panes_on("model").items() for view in views if pane.name == query.get("tab")]
    texts = []
    for view in {one.id: one for one in (VIEWS["overview"], *views, *map(VIEWS.get, options))}.values():
        *_, last_look = {}, *view.on_page.stages
        report = view.run(scenario, {**last_look, **options.get(view.id, {})})
        texts.append(str([report.headline, report.cards, report.tables]))
    return [float(found) for found in re.findall(r"\d+\.?\d*(?:e[-+]\d+)?", " ".join(texts))]


@pytest.mark.thorough
def test_each_row_opens_on_the_numbers_that_it_gives():
    read_off_a_curve = ("chaos ends", "Table 2")
    missing = []
    for item in pestpulse.papers().claims:
        computed = item["computed"] if isinstance(item["computed"], list) else [item["computed"]]
        numbers = [value for value in computed if isinstance(value, float) and value]
        if numbers and not any(words in item["item"] for words in read_off_a_curve):
            shown = _numbers_at(item["link"])
            missing += [(item["item"], one) for one in numbers if pytest.approx(one, rel=1e-3) not in shown]
    assert missing == []


def test_small_periods_open_on_the_values_that_were_tried():
    (item,) = (one for one in pestpulse.papers("saturating-pulse").claims if one["item"] == "Fig. 2 A-B: small T")
    opened = pestpulse.load(f"http://localhost/{item['link']}")
    assert (opened.to_dict()["preset"], opened.to_dict()["parameters"]["T"]) == ("fig-2-ab", 1)
    assert pestpulse.attractor(opened).kind == item["computed"][1]


def test_one_class_can_be_listed():
    found = pestpulse.papers("extra-food", only="misprint-corrected")
    assert [item["class"] for item in found.claims] == ["misprint corrected"] * found.counts["misprint corrected"]
    assert sum(found.counts.values()) > len(found.claims) > 0

from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import pestpulse
from pestpulse.engine.papers import CLAIMS, check

from helpers import TABS


def test_each_claim_is_in_its_class_and_links_to_its_case():
    result = pestpulse.papers()
    assert result.counts == {"reproduced": 70, "misprint corrected": 5, "not reproduced": 17, "not checkable": 5}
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
        assert pestpulse.load(f"http://localhost/{item['link']}").to_dict()["model"] == item["model"]
        assert parse_qs(urlsplit(item["link"]).query).get("tab", ["overview"])[0] in TABS


def test_the_class_follows_from_the_computation():
    claim = CLAIMS["interval-control"][0]
    assert check("interval-control", claim).verdict == "reproduced"
    assert check("interval-control", replace(claim, values={"d": 0.36})).verdict == "not reproduced"


def test_a_guess_can_bear_a_claim_out_but_never_refute_it():
    claim = replace(CLAIMS["interval-control"][0], guessed=True)
    assert check("interval-control", claim).verdict == "reproduced"
    assert check("interval-control", replace(claim, values={"d": 0.36})).verdict == "not checkable"

"""The sentence on the slider that was moved last, against closed forms."""

import math

import pytest

import pestpulse
from pestpulse.service.views.index import VIEWS

# Rare pests multiply by (1 - p) exp(r T - b q/m) in each period.
TYPED = {
    "equations": {"N": "r*N*(1 - N/K) - b*N*P", "P": "e*b*N*P - m*P"},
    "roles": {"pest": ["N"], "enemy": ["P"]},
    "start": {"N": 20, "P": 5},
    "parameters": {"r": 1, "K": 100, "b": 0.1, "e": 0.2, "m": 0.4, "T": 5, "q": 3, "p": 0.3},
    "rules": [{"every": "T", "set": {"N": "(1 - p)*N", "P": "P + q"}}],
}


def said(scenario, moved, **values):
    return VIEWS["critical-value"].run(pestpulse.load(scenario, set=values), {"moved": moved})


def printed_number(report):
    return float(report.headline.split(" = ")[1].split()[0].rstrip("."))


@pytest.mark.parametrize(
    ("name", "critical", "words"),
    [
        ("q", 4 * (5 + math.log(0.7)), "from q = 18.574 up"),  # twice the slider's end
        ("T", 0.75 - math.log(0.7), "up to T = 1.1066"),
        ("p", 1 - math.exp(-4.25), "from p = 0.98574 to 0.99999"),  # next to the doses that leave fewer than no pests
        ("r", (0.75 - math.log(0.7)) / 5, "up to r = 0.22133"),
    ],
)
def test_the_critical_value_is_marked_and_what_is_printed_lies_on_the_right_side(name, critical, words):
    report = said(TYPED, name)
    assert report.headline == f"A rare pest is eradicated {words}."
    assert report.slider_marks == {name: (pytest.approx(critical, rel=1e-7),)}
    assert pestpulse.indicators(TYPED, set={name: printed_number(report)}).mu_pest < 1


def test_a_papers_own_threshold_is_used_and_the_diagrams_parameter_until_one_is_moved():
    figure_7 = {"model": "multi-pulse", "preset": "fig-7"}
    for moved in (None, "q", "gone"):
        report = said(figure_7, moved)
        assert "eradicated from q = 36.46" in report.headline
        assert report.slider_marks == {"q": (pytest.approx(pestpulse.indicators(figure_7).q_b),)}


def test_a_whole_number_is_the_first_that_does_it():
    figure_11 = {"model": "multi-pulse", "preset": "fig-11-b"}
    (least,) = said(figure_11, "m").slider_marks["m"]
    one_fewer, enough = (pestpulse.indicators(figure_11, set={"m": m}).R_s for m in (least - 1, least))
    assert enough < 1 < one_fewer


def test_both_ends_of_a_window_are_given():
    window = TYPED | {"rules": [{"every": "T", "set": {"N": "exp(-5 + (p - 0.5)^2 - 0.01)*N", "P": "P + 0*q"}}]}
    report = said(window, "p")
    assert report.slider_marks == {"p": pytest.approx((0.4, 0.6), rel=1e-6)}


@pytest.mark.parametrize(
    ("scenario", "name", "why"),
    [
        ("extra-food", "delta", "No δ from 0 to 1000 eradicates a rare pest: it changes the enemy's numbers"),
        ("sterile-males", "L", "A rare pest is eradicated at any L"),
        (TYPED, "K", "eradicates a rare pest: it has no effect while the pest is rare."),
        (TYPED, "t_end", "The horizon sets only how much is drawn"),
        (TYPED, "start.N", "only if there are several attractors"),
    ],
)
def test_a_slider_that_cannot_change_the_verdict_says_why(scenario, name, why):
    report = said(scenario, name)
    assert why in report.headline
    assert report.slider_marks == {name: ()}


def test_what_was_not_found_is_said_of_the_values_tried():
    assert "that was tried" in said("saturating-pulse", "T").headline


def test_without_a_pest_free_cycle_it_speaks_of_the_papers_criterion():
    report = said("economic-threshold", "xi")
    assert report.slider_marks == {"xi": (pytest.approx(pestpulse.indicators("economic-threshold").x_star),)}


def test_a_value_next_to_its_limit_has_digits_enough():
    critical = pestpulse.indicators("extra-food").tau0
    near = pestpulse.load("extra-food", set={"tau": critical * (1 + 3e-7)})
    cards = VIEWS["overview"].run(near, {}).cards
    assert [(card.value, card.relation, card.limit) for card in cards[:2]] == [
        ("1.0000002", ">", "1"),
        ("2.77259", ">", "τ₀ = 2.772589"),
    ]
    assert "period 2.77259 is above the critical 2.772589" in VIEWS["attractor"].run(near, {}).headline

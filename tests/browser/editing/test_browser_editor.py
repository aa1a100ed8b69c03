"""Typing a system, building its rules, and taking it all back."""

import math

import pytest
from selenium.webdriver import ActionChains, Keys

import pestpulse
from pestpulse.service.files.scenario import case_of

from helpers import scenario

INFECTION = ("dS/dt = r S (1 - N/K) - β S I", "I' = β S I - w I", "", "N = S + I")


def beside(page, line):
    return page.find(f".sheet .rows > :nth-child({line}) > :last-child")


def test_lines_are_typeset_and_faults_stand_beside_them(page):
    first = page.open("custom").document
    page.write("dS/dt = r S", "I' = (1 - I", "N = S + rS")
    page.until(lambda: "never closed" in beside(page, 2).text)
    assert beside(page, 1).find_elements("css selector", 'svg [data-c="1D446"]')  # an italic S
    assert "write r S" in beside(page, 3).text
    assert page.document == first
    page.write("x' = x + N", "y' = -y", "N = 2 M", "M = N")
    assert "N" in beside(page, 3).text + beside(page, 4).text
    assert page.value("equations", "textarea").endswith("M = N")


@pytest.mark.thorough
def test_a_new_system_with_roles_rules_and_sliders_of_ones_own(page):
    page.open("custom").choose("control", "none").write(*INFECTION).type("beta", "0.02").type("start.I", "1")
    ecology = case_of(page.document).ecology
    assert (ecology.variables, ecology.definitions) == (("S", "I"), (("N", "S + I"),))
    assert page.value("equations", "textarea") == "\n".join(INFECTION)
    assert case_of(page.click("roles.pest", '[value="I"]').document).ecology.enemy == ()
    page.click("roles.enemy", '[value="I"]').click("roles.pest", '[value="S"]')
    assert "must be the pest" in page.text('[data-key="roles.pest"] .message')
    assert page.field("roles.pest", '[value="S"]').is_selected()

    page.choose("rules/add", "scout").type("rules.0.every", "7", "textarea").type("rules.0.after", "2", "textarea")
    page.type("rules.0.when", "pest = 2", "textarea")
    assert "cannot use =" in page.field("rules.0.when", ".message").text
    page.type("rules.0.when", "pest ≥ 10", "textarea").choose("rules/0/more", "times")
    page.driver.switch_to.active_element.send_keys("most")
    page.until(lambda: "whole number" in page.text('[data-key="rules.0.times"] .message'))
    page.type("rules.0.times", "2", "textarea").choose("rules/add", "release").click("rules/1/remove")
    assert [event["t"] for event in pestpulse.simulate(page.document).events] == [9, 16]
    assert page.plotted("time-series", "scout", "x").tolist() == [9, 16]
    assert "times" not in page.click("rules.0.times").document.to_dict()["rules"][0]

    page.click("beta").type("beta/meaning", "infection rate", "input").type("beta/high", "0.04")
    page.field("beta", "[type=range]").send_keys(Keys.END)
    assert page.settle().document.to_dict()["parameters"]["beta"] == {
        "value": 0.04,
        "meaning": "infection rate",
        "high": 0.04,
    }
    assert page.reload().field("beta", ".label").text == "β infection rate"


@pytest.mark.thorough
def test_a_line_that_is_retyped_keeps_its_rules_and_values(page):
    first = page.open("custom").type("m", "0.3").document
    page.write("x' = r*x*(1 - x/K)")
    assert "'release'" in page.text("#banner")
    page.write("x' = r*x*(1 - x/K) - b*x*y", "y' = e*b*x*y - m*y")
    assert page.document == first


@pytest.mark.thorough
def test_the_editor_folds_away_and_stays_so(page):
    bottom = "return arguments[0].getBoundingClientRect().bottom"
    page.open("custom").write(*(f"x{i}' = -x{i}" for i in range(12)))
    assert page.script(bottom, page.plot("phase")) > 900
    page.press("Equations and rules").reload()
    assert page.script(bottom, page.plot("phase")) < 900
    assert page.plotted("time-series", "pest")[-1] == pytest.approx(pestpulse.simulate(page.document).final["pest"])
    assert pestpulse.simulate(page.document, set={"t_end": 1}).final["state"]["x5"] == pytest.approx(math.exp(-1))


@pytest.mark.thorough
def test_undo_and_redo_cover_values_drags_options_presets_and_reset(page):
    page.open("models/extra-food")
    assert not page.find("#undo").is_enabled()
    addresses = [page.driver.current_url]

    def drag():
        mouse = ActionChains(page.driver, 0).click_and_hold(page.field("tau", "[type=range]"))
        mouse.move_by_offset(-20, 0).pause(1.2).move_by_offset(-20, 0).release().perform()

    for change in (
        lambda: page.choose("diagram/option.vary", "nu"),
        lambda: page.choose("preset", "fig-4"),
        drag,
        lambda: page.press("Pin"),
        lambda: page.press("Reset"),
        lambda: page.choose("control", "threshold"),
    ):
        change()
        addresses.append(page.settle().driver.current_url)
    assert len(set(addresses)) == 7
    for address in reversed(addresses[:-1]):
        assert page.undo().driver.current_url == address
    assert page.plotted("time-series", "enemy")[-1] == pytest.approx(
        pestpulse.simulate(scenario("extra-food")).final["enemy"]
    )
    for address in addresses[1:4]:
        ActionChains(page.driver).key_down(Keys.CONTROL).send_keys("y").key_up(Keys.CONTROL).perform()
        assert page.settle().driver.current_url == address
    assert float(page.value("tau")) == case_of(page.document).values["tau"]
    page.type("kappa1", "7")
    assert not page.find("#redo").is_enabled()
    assert page.undo().text('[data-key="kappa1"] .message') == ""


def test_undo_brings_back_equations_with_their_rules(page):
    first = page.open("custom").document
    typed = page.write(*INFECTION, "Z' = 1").document
    assert page.undo().document == first
    assert page.value("equations", "textarea").startswith("dx/dt = r*x")
    assert page.undo("redo").document == typed


@pytest.mark.thorough
def test_a_delay_a_switch_a_season_and_noise_are_typed(page):
    rate = "dx/dt = x (1 + sin(2 pi t/5) - x(t - tau)) - if(x > 2, 3 x, 0)"
    page.open("custom").write(rate, "noise(x) = 0.2 x", "season = 10").reload()
    ecology = case_of(page.document).ecology
    assert (ecology.season, ecology.noise) == ("10", (("x", "0.2*x"),))
    assert "season = 10" in page.value("equations", "textarea")
    assert "x > 2 holds for" in page.text("#notes") and "leaves out the noise" in page.text("#notes")
    assert "Rare pests grow at a rate" in page.tab("noise").text("#pane-noise .headline")

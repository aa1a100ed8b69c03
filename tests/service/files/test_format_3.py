import json

import pytest

import pestpulse
from pestpulse.service.files import documents

from helpers import DATA, reopened

SAVED = DATA / "format-3"


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.iterdir() if path.stem != "lesson"))
def test_what_format_3_saved_opens_whole(name):
    text = (SAVED / name).read_text("utf-8").strip()
    is_link = name.endswith(".link")
    saved = documents.unpack(text.partition("?s=")[2].partition("&")[0]) if is_link else documents.parse_text(text)
    document = documents.load(text if is_link else SAVED / name)
    assert saved["format"] == 3
    assert json.loads(json.dumps(document.to_dict())) == saved
    assert reopened(document) == [document] * 3


def test_a_lag_that_reaches_a_jump_just_as_a_rule_is_due_stalls_nothing():
    to_the_winter = pestpulse.simulate(SAVED / "fields.toml")
    beyond = pestpulse.simulate(SAVED / "fields.toml", set={"t_end": 31})
    assert (to_the_winter.status, beyond.status) == ("ok", "ok")
    assert to_the_winter.events[-1]["t"] == 30
    assert to_the_winter.events[-1]["after"] == pytest.approx(beyond.events[len(to_the_winter.events) - 1]["after"])

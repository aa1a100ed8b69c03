import mimetypes
import re
from concurrent.futures import ThreadPoolExecutor

import orjson
import pytest

from pestpulse.pages.forms.edits import FIRST_CUSTOM
from pestpulse.pages.shell import worker
from pestpulse.pages.shell.application import build_app
from pestpulse.pages.shell.exchange import Exchange

from helpers import scenario


@pytest.fixture(scope="module")
def web():
    return build_app(check_host=True).server.test_client()


def ask(exchange, client="a", **request):
    request = {"client": client, "channel": "c", "action": "view", "view": "overview"} | request
    while (answer := exchange.answer(request))["state"] == "working":
        pass
    return answer


def test_routes_and_headers(web):
    for route in ("/", "/models/multi-pulse", "/compare", "/papers", "/custom", "/healthz"):
        response = web.get(route)
        assert response.status_code == 200
        assert "unsafe" not in response.headers["Content-Security-Policy"].partition("script-src")[2].partition(";")[0]
    assert web.get("/models/nothing").status_code == 404
    assert not web.application.debug


@pytest.mark.parametrize(
    ("host", "status"), [("localhost:1", 200), ("127.0.0.1", 200), ("[::1]:80", 200), ("localhost.example", 400)]
)
def test_the_host_header_is_checked(web, host, status):
    assert web.get("/healthz", headers={"Host": host}).status_code == status


def test_requests_are_limited_in_size_and_must_be_json(web):
    assert web.post("/_ask", data=b" " * 16_000_001, content_type="application/json").status_code == 413
    assert web.post("/_ask", data="{}", content_type="text/plain").status_code == 415
    assert web.post("/_ask", json=[1]).json["state"] == "error"


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"view": "regimes", "options": {"size": 1001}}, "from 2 to 1,000"),
        ({"view": "regimes", "options": {"x": "T=1:2:3000", "y": "q=1:2:3000"}}, "limit is"),
        ({"view": "diagram", "options": {"vary": "T=1:2:4000000"}}, "limit is"),
        ({"view": "threshold", "options": {"vary": "T=1:2:4000000"}}, "limit is"),
        ({"view": "noise", "options": {"runs": 1e6}}, "from 1 to 10,000"),
        ({"view": "sweep"}, "No page shows"),
        ({"view": "fit", "options": {"data": "/etc/hostname"}}, "did not arrive whole"),
        ({"view": "compare"}, "cannot show"),
        ({"options": {"pins": [{"model": "extra-food"}] * 4}}, "At most 3"),
        ({"options": {"nothing": 1}}, "Unknown option"),
        ({"action": "form", "edit": {"do": "remove-pulse", "index": 9}}, "does not fit"),
    ],
)
def test_limits_hold_on_the_server(request_, message):
    assert message in ask(Exchange(True), document={"model": "multi-pulse"}, **request_)["message"]


@pytest.mark.parametrize(
    "request_",
    [
        {"document": {"model": "multi-pulse", "parameters": {"pP": 10**20}}},
        {"document": {"model": "multi-pulse", "start": {"pest": -(10**20)}}},
        {"document": {"model": "multi-pulse"}, "view": "noise", "options": {"runs": 10**20}},
    ],
)
def test_a_number_that_javascript_writes_in_digits_is_judged_as_a_number(request_):
    answer = ask(Exchange(True), **request_)
    assert "1e+20" in answer["message"]
    assert answer["field"]


def test_scripts_and_styles_keep_their_type_whatever_the_system_says(web, monkeypatch):
    wanted = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    mimetypes.init()
    for suffix in wanted:
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    files = re.findall(r'(?:src|href)="([^"?]+(\.\w+))[?"]', web.get("/").text)
    assert {(suffix, web.get(address).mimetype) for address, suffix in files} == set(wanted.items())
    assert web.get("/nothing.js").mimetype == "text/html"


def test_a_public_server_compiles_nothing_new():
    public, base = Exchange(may_compile=False), {"model": "multi-pulse"}

    def pulsed(formula):
        return base | {"control": {"kind": "calendar", "period": 5, "pulses": [{"pest": formula}]}}

    for refused in (
        {"document": FIRST_CUSTOM},
        {"document": base, "options": {"pins": [FIRST_CUSTOM]}},
        {"document": {"strategies": [base, FIRST_CUSTOM]}, "view": "compare"},
        {"document": base, "action": "export", "kind": "html", "options": {"overview": {"pins": [FIRST_CUSTOM]}}},
    ):
        assert "--allow-compile" in ask(public, **refused)["message"]
    for rule in ("0.37*x", "sqrt(x)"):  # rules are interpreted, whatever their shape
        assert ask(public, document=pulsed(rule))["state"] == "done"


def test_a_worker_answers_a_drag_as_the_server_does():
    drag = {"client": "a", "channel": "b", "action": "view", "view": "overview", "options": {"quick": True}}
    own = ask(Exchange(True), document={"model": "extra-food"}, **drag)
    written = worker.answer(orjson.dumps(drag | {"document": {"model": "extra-food"}}))
    assert orjson.loads(written)["report"] == orjson.loads(orjson.dumps(own))["report"]
    assert worker.answer(orjson.dumps(drag | {"document": {"model": "none"}})) == b""


def test_users_at_once_get_their_own_answers():
    exchange, periods = Exchange(True), range(1, 31)

    def period_shown(period):
        cards = ask(
            exchange, str(period), document=scenario("extra-food", tau=period).to_dict(), options={"quick": True}
        )["report"]["cards"]
        return int(cards[1]["reading"].rpartition(" ")[2])

    with ThreadPoolExecutor(30) as pool:
        assert list(pool.map(period_shown, periods)) == list(periods)

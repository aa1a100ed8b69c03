"""Run as a process of its own, this answers sliders for a crowded server."""

import gc

import orjson

from ...service.runtime.workers import serve_as_worker
from ...service.warm_up import warm_up
from .exchange import Exchange
from .messages import Request

_EXCHANGE = Exchange(may_compile=False)


def answer(question: bytes) -> bytes:
    try:
        answer = _EXCHANGE.shown(Request.model_validate_json(question))
    except Exception:  # the server tries again itself, and says what is wrong
        return b""
    return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)


if __name__ == "__main__":
    warm_up()
    gc.freeze()
    serve_as_worker(answer)

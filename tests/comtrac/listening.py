"""The server of test_listener.py: FOLDER MOST_BODY_BYTES PLAIN_PORT TLS_PORT."""

import asyncio
import json
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from django.conf import settings

folder, most, plain, secure = sys.argv[1:]
settings.configure(MAX_BODY_BYTES=int(most), DATA_DIR=Path(folder))

from comtrac.runtime import sites, wire  # noqa: E402
from comtrac.runtime.listener import Listener  # noqa: E402

state = {"requests": 0, "held": 0, "most_queued": 0, "gave_up_after": None}
sockets = []
release = asyncio.Event()
give_up = wire.BoundedSocket._give_up


def note_giving_up(self):
    state["gave_up_after"] = (time.monotonic() - self._behind_since) / wire.LONGEST_BEHIND
    give_up(self)


wire.BoundedSocket._give_up = note_giving_up


async def answer(receive, send):
    size, more = 0, True
    while more:
        message = await receive()
        size, more = size + len(message["body"]), message["more_body"]
    state["requests"] += 1
    await send({"type": "http.response.start", "status": 200})
    await send(
        {"type": "http.response.body", "body": json.dumps(state | {"body": size, "open": len(sockets)}).encode()}
    )


async def react(path, message, receive, send):
    async def say(text, to=send):
        await to({"type": "websocket.send", "text": text})

    if path == "/echo":
        await send(message | {"type": "websocket.send"})
    elif path == "/all":
        for each in list(sockets):
            await say(message["text"], each)
    elif path == "/slow":
        await asyncio.sleep(0.3 if receive.__self__.empty() and not state["most_queued"] else 0.005)
        state["most_queued"] = max(state["most_queued"], receive.__self__.qsize())
        await say(str(len(message["bytes"])))
    elif path == "/release":
        state["held"] = 0
        release.set()
    else:
        await say("x" * int(message["text"]))


async def application(scope, receive, send):
    if scope["type"] == "http":
        return await answer(receive, send)
    path = scope["path"]
    if (await receive())["type"] != "websocket.connect" or path == "/never":
        return None
    if path == "/held" and not release.is_set():
        state["held"] += 1
        await release.wait()
    wire.LONGEST_BEHIND = 0.1 if path == "/impatient" else 60
    await send({"type": "websocket.accept"})
    sockets.append(send)
    while (message := await receive())["type"] == "websocket.receive":
        await react(path, message, receive, send)
    sockets.remove(send)
    if not sockets:
        release.clear()
    return None


with ExitStack() as stack:
    places = [sites.choose_site("127.0.0.1", int(port), port == secure, None, None) for port in (plain, secure)]
    endpoints = [stack.enter_context(sites.endpoint(site)) for site in places]
    Listener(application, endpoints, websocket_timeout=-1, ready_callable=lambda: print("ready", flush=True)).run()

from typing import Any

from django.urls import path

from radio.api.lineside import WorkerSocket
from radio.api.sockets import RadioSocket

websocket_routes: list[Any] = [
    path("ws/railways/<slug:slug>/radio/", RadioSocket.as_asgi()),  # type: ignore[arg-type]
    path("ws/railways/<slug:slug>/radio/worker/<int:member>/", WorkerSocket.as_asgi()),  # type: ignore[arg-type]
]

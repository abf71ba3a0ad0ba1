from typing import Any

from django.urls import path

from maintenance.api.phone import PhoneSocket

websocket_routes: list[Any] = [
    path("ws/railways/<slug:slug>/phones/<int:member>/", PhoneSocket.as_asgi()),  # type: ignore[arg-type]
]

"""The ASGI application: pages and the API over HTTP, and the live link over websockets."""

import os

from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comtrac.settings")
http = get_asgi_application()

# These import models, so they have to wait until Django is set up.
from channels.routing import ProtocolTypeRouter, URLRouter  # noqa: E402
from django.urls import re_path  # noqa: E402

from comtrac.runtime.languages import in_page_language  # noqa: E402
from dispatch.api import live  # noqa: E402
from dispatch.api.sockets import NoSuchSocket  # noqa: E402
from maintenance.api import routes as maintenance  # noqa: E402
from radio.api import routes as radio  # noqa: E402

websocket_routes = [*live.websocket_routes, *maintenance.websocket_routes, *radio.websocket_routes]
# Each socket finds out for itself who is behind it, so there is no middleware for sessions.
sockets = URLRouter([*websocket_routes, re_path("", NoSuchSocket.as_asgi())])  # type: ignore[arg-type,list-item]
application = ProtocolTypeRouter({"http": http, "websocket": in_page_language(sockets)})

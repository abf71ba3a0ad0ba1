"""GTFS-Realtime messages, and a server on loopback that gives them out."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from google.transit import gtfs_realtime_pb2 as pb

from dispatch.models import ActualTime


def message(time, *trips):
    """Each trip is a TripUpdate as a dictionary."""
    entities = [{"id": str(number), "trip_update": trip} for number, trip in enumerate(trips)]
    header = {"gtfs_realtime_version": "2.0", "timestamp": time}
    return pb.FeedMessage(header=header, entity=entities).SerializeToString()


def actual_times(railway):
    rows = ActualTime.objects.filter(day__railway=railway).values_list("day__date", "train", "event", "time")
    return {(day, train, event): time for day, train, event, time in rows}


@contextmanager
def serving(answer):
    """`answer` is given each request's handler, and returns a body or writes the answer itself."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(OSError):
                if (body := answer(self)) is not None:
                    reply(self, 200, body)

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def reply(handler, status, body=b"", **headers):
    handler.send_response(status)
    for name, value in ({"Content_Length": len(body)} | headers).items():
        handler.send_header(name.replace("_", "-"), str(value))
    handler.end_headers()
    handler.wfile.write(body)

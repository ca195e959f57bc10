"""A guest book. `python guestbook.py` serves it on a free loopback port, and prints its address."""

import html
import time
from collections.abc import Callable
from socketserver import ThreadingMixIn
from typing import Any
from urllib.parse import parse_qs
from wsgiref.simple_server import WSGIServer, make_server

FORM = '<form method="post" action="/sign"><input name="guest"><button>Sign</button></form>'


class ThreadingServer(ThreadingMixIn, WSGIServer):
    """Browsers open spare connections, which would block a single thread."""


def front_page() -> str:
    return f"<title>Guest book</title>{FORM}"


def sign(form: dict[str, list[str]]) -> str:
    time.sleep(0.05)  # Stands for a database.
    return f"<title>Signed</title><p>Welcome, {html.escape(form['guest'][0])}!</p>"


def application(request: dict[str, Any], respond: Callable[..., object]) -> list[bytes]:
    if request["PATH_INFO"] == "/":
        status, page = "200 OK", front_page()
    elif request["PATH_INFO"] == "/sign":
        body = request["wsgi.input"].read(int(request["CONTENT_LENGTH"]))
        status, page = "200 OK", sign(parse_qs(body.decode()))
    else:
        status, page = "404 Not Found", "No such page."
    respond(status, [("Content-Type", "text/html; charset=utf-8")])
    return [page.encode()]


if __name__ == "__main__":
    server = make_server("127.0.0.1", 0, application, server_class=ThreadingServer)
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()

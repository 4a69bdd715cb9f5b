"""A web server on loopback that plays whatever a test scripts."""

import hashlib
import threading
import time
from contextlib import suppress
from email.utils import formatdate, parsedate_to_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Request(NamedTuple):
    path: str
    headers: dict
    time: float


def reply(body=b"", status=200, headers=None):
    def play(handler):
        handler.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            if value is not None:
                handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(body)

    return play


def file(body):
    """A static file, with an ETag."""
    tag = f'"{hashlib.sha256(body).hexdigest()[:8]}"'

    def play(handler):
        current = handler.headers.get("If-None-Match") == tag
        (reply(status=304) if current else reply(body, headers={"ETag": tag}))(handler)

    return play


def cut(body):
    """Hang up at the end of a line, so that what has arrived looks like a whole table."""
    part = body[: body.index(b"\n", len(body) // 2) + 1]
    return reply(part, headers={"Content-Length": len(body)})


def unframed(body, encoding=None):
    """A reply without a length, which ends when the connection does."""
    return reply(body, 200, {"Content-Length": None, "Content-Encoding": encoding, "ETag": '"x"'})


def dated(body, day):
    """A static file that is known by its date alone."""

    def play(handler):
        since = handler.headers.get("If-Modified-Since")
        current = since and parsedate_to_datetime(since).timestamp() >= day * 86400
        headers = {"Last-Modified": formatdate(day * 86400, usegmt=True)}
        (reply(status=304) if current else reply(body, headers=headers))(handler)

    return play


def stall(handler):
    handler.server.closing.wait(10)


def stall_midway(handler):
    reply(b"country,year", headers={"Content-Length": 1000})(handler)
    stall(handler)


def trickle(handler):
    reply(headers={"Content-Length": 1000})(handler)
    for _ in range(200):
        handler.wfile.write(b"x")
        if handler.server.closing.wait(0.05):
            break


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.requests.append(Request(self.path, dict(self.headers), time.monotonic()))
        script = self.server.scripts.get(path, [reply(status=404)])
        with suppress(ConnectionError):
            (script.pop(0) if len(script) > 1 else script[0])(self)

    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"]))
        self.do_GET()

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.socket = tls.wrap_socket(self.socket, server_side=True) if tls else self.socket
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.scripts, self.requests, self.closing = {}, [], threading.Event()

    def play(self, path, *replies):
        """Answer with each reply in turn, and with the last one from then on."""
        self.scripts[path] = list(replies)
        return self.url + path

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

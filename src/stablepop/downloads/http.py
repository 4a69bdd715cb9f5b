"""Fetch an address into a file: conditional, bounded in time and size, and patient with retries.

No message here quotes an address or a library's error, because either may hold a secret.
"""

import hashlib
import socket
import ssl
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import responses
from pathlib import Path
from typing import Any, NamedTuple

import requests
import urllib3

from stablepop import __version__
from stablepop.config.downloads import DownloadSettings
from stablepop.downloads.replies import CHUNK, decoded, is_whole, server_words, stops_in_a_line
from stablepop.downloads.secrets import expand, hide, secrets_of
from stablepop.errors import StablepopError

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_CUT = "the reply was cut short or garbled"
_REFUSAL_BYTES = 1 << 16
_PACKING_RATIO = 20  # How far past the size limit a packed file is followed, to find its end.

Progress = Callable[[int, int | None], None]


class Version(NamedTuple):
    """How a server knows what it sent. `final` is a hash of the address that redirects led to."""

    etag: str | None = None
    last_modified: str | None = None
    final: str | None = None


class Refused(StablepopError):
    """A reply that asking again would not change."""

    def __init__(self, cause: str, status: int) -> None:
        super().__init__(cause)
        self.status = status


class _PassingFault(Exception):
    """A failure that a later attempt may not meet."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        self.cause, self.wait = cause, wait


@dataclass
class Rate:
    """At most `calls` requests in any `seconds`, and the times at which the last ones ended."""

    calls: int
    seconds: float
    ends: deque[float] = field(default_factory=lambda: deque(maxlen=1000))

    def wait(self) -> float:
        if len(self.ends) < self.calls:
            return 0
        return max(0, self.ends[-self.calls] + self.seconds * 1.02 - time.monotonic())


def _fingerprint(url: str | None) -> str:
    return hashlib.sha256(str(url).encode()).hexdigest()[:16]


class _Session(requests.Session):
    """Decides which headers follow a redirect."""

    private: tuple[str, ...] = ()
    known = Version()

    def rebuild_auth(
        self, prepared_request: requests.PreparedRequest, response: requests.Response
    ) -> None:
        """Requests withholds only Authorization from another host. Any of ours may be a key."""
        super().rebuild_auth(prepared_request, response)  # type: ignore[no-untyped-call]
        if self.should_strip_auth(response.request.url, prepared_request.url):  # type: ignore[no-untyped-call]
            for name in self.private:
                prepared_request.headers.pop(name, None)

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        """Validators mean something only at the address that gave them."""
        etag, date, final = self.known
        for name, value in (("If-None-Match", etag), ("If-Modified-Since", date)):
            request.headers.pop(name, None)
            if value and final == _fingerprint(request.url):
                request.headers[name] = value
        return super().send(request, **options)


class Download:
    """The requests for one file, which share their headers and one deadline.

    `url` is the address as written, and `earlier` the version that we hold.
    """

    rate: Rate | None = None
    progress: Progress | None = None

    def __init__(
        self,
        settings: DownloadSettings,
        target: Path,
        url: str,
        headers: Mapping[str, str],
        earlier: Path | None = None,
    ) -> None:
        self.settings, self.target, self.url, self._earlier = settings, target, expand(url), earlier
        self._headers = {name: expand(value) for name, value in headers.items()}
        self.secrets = secrets_of(url, headers)
        self._end = time.monotonic() + settings.deadline

    def get(self, url: str, known: Version | None = None, body: object = None) -> Version | None:
        """Write the reply to the target. None means that the version `known` is current.

        A `body` is posted, as JSON.
        """
        attempt = 0
        while True:
            try:
                return self._attempt(url, known or Version(), body)
            except _PassingFault as fault:
                attempt += 1
                if attempt > self.settings.retries:
                    tries = f" ({attempt} attempts)" if attempt > 1 else ""
                    raise StablepopError(fault.cause + tries) from None
                if fault.wait is not None and fault.wait > self.settings.max_wait:
                    raise StablepopError(
                        f"{fault.cause}, and asks for a wait of {fault.wait:.0f} s, "
                        "which is over download.max_wait"
                    ) from None
                self.pause(max(fault.wait or 0, self.backoff(attempt)))

    def backoff(self, attempt: int) -> float:
        return min(2.0 ** min(attempt - 1, 5), self.settings.max_wait)

    def pause(self, seconds: float) -> None:
        if time.monotonic() + seconds > self._end:
            raise StablepopError(f"it takes over {self.settings.deadline:g} s (download.deadline)")
        time.sleep(seconds)

    def _attempt(self, url: str, known: Version, body: object) -> Version | None:
        ours = {"User-Agent": f"stablepop/{__version__}", "Accept-Encoding": "gzip, deflate"}
        timeout = min(self.settings.timeout, self.settings.deadline)
        method, headers = "GET" if body is None else "POST", ours | self._headers
        self.pause(self.rate.wait() if self.rate else 0)
        try:
            with _Session() as session:
                session.private, session.known = tuple(self._headers), known
                with session.request(
                    method, url, headers=headers, json=body, stream=True, timeout=timeout
                ) as response:
                    return self._receive(response, known)
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError):
            raise _PassingFault(f"the server was silent for {timeout:g} s") from None
        except requests.TooManyRedirects:
            raise StablepopError("the server redirects without end") from None
        except requests.ConnectionError as error:
            raise self._unreachable(error) from None
        except urllib3.exceptions.LocationValueError:
            raise StablepopError("the address is not valid") from None
        except (urllib3.exceptions.HTTPError, EOFError, zlib.error):
            raise _PassingFault(_CUT) from None
        except (requests.RequestException, ValueError):
            raise StablepopError("the address, a header or the reply is not valid") from None
        finally:
            if self.rate:
                self.rate.ends.append(time.monotonic())

    def _receive(self, response: requests.Response, known: Version) -> Version | None:
        headers, final = response.headers, _fingerprint(response.request.url)
        if response.status_code == 304 and final == known.final and any(known[:2]):
            return None
        self._check_status(response)
        self._save(response)
        whole = is_whole(self.target, self.settings.max_megabytes * 1e6 * _PACKING_RATIO)
        # Without a length, chunks or an encoding, a reply ends wherever the connection does.
        framed = response.raw.length_remaining == 0 or response.raw.chunked or _encoding(response)
        unsure = not (whole or framed)
        if whole is False or (unsure and stops_in_a_line(self.target, self._earlier)):
            raise _PassingFault(_CUT)
        if unsure:  # A cut that we cannot see must not be kept for ever.
            return Version()
        return Version(headers.get("ETag"), headers.get("Last-Modified"), final)

    def _content(self, response: requests.Response) -> Iterator[bytes]:
        def arrivals() -> Iterator[bytes]:
            # read1 returns what has arrived, so a trickle cannot outlast the deadline.
            while chunk := response.raw.read1(CHUNK, decode_content=False):
                yield chunk
                self.pause(0)

        return decoded(arrivals(), _encoding(response))

    def _save(self, response: requests.Response) -> None:
        cap = self.settings.max_megabytes * 1e6
        too_large = f"it is over {self.settings.max_megabytes:g} MB (download.max_megabytes)"
        length = response.raw.length_remaining
        if length and length > cap:
            raise StablepopError(too_large)
        with self.target.open("wb") as file:
            for chunk in self._content(response):
                if file.tell() + len(chunk) > cap:
                    raise StablepopError(too_large)
                file.write(chunk)
                if self.progress:
                    self.progress(response.raw.tell() or file.tell(), length)

    def _check_status(self, response: requests.Response) -> None:
        status = response.status_code
        # Eurostat may say Accepted as it queues a request. The body decides.
        if status in (200, 202, 203):
            return
        cause = f"the server answered {status} {responses.get(status, '')}".strip()
        if status in _PASSING or status > 504:
            wait = _retry_after(response.headers.get("Retry-After", "").strip())
            if status == 429 and wait is None and self.rate:
                wait = min(self.rate.seconds, self.settings.max_wait)
            raise _PassingFault(cause, wait)
        body = b""
        with suppress(urllib3.exceptions.HTTPError, EOFError, zlib.error):
            for chunk in self._content(response) if status >= 400 else ():
                if len(body := body + chunk) > _REFUSAL_BYTES:
                    break
        words = server_words(body[:_REFUSAL_BYTES], self.secrets)
        raise Refused(f'{cause}: "{words}"' if words else cause, status)

    def _unreachable(self, error: BaseException) -> Exception:
        party = "proxy" if isinstance(error, requests.exceptions.ProxyError) else "server"
        causes = list(_causes(error))
        for cause in causes:
            if isinstance(cause, ssl.SSLCertVerificationError):
                return StablepopError(
                    f"the {party}'s certificate is not trusted "
                    f"({hide(cause.verify_message, self.secrets)}). If your office signs its own, "
                    "name its authority's file in the environment variable REQUESTS_CA_BUNDLE"
                )
            if isinstance(cause, socket.gaierror):
                return _PassingFault(
                    f"the {party}'s host name is unknown: it is misspelt, or we are offline"
                )
            if isinstance(cause, ConnectionRefusedError):
                return _PassingFault(f"the {party} could not be reached: it refused the connection")
        if any(type(cause) is ssl.SSLError for cause in causes):
            return StablepopError(f"the {party} does not agree on encryption: is it https://?")
        return _PassingFault(f"the {party} could not be reached, or hung up")


def _encoding(response: requests.Response) -> str:
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    return encoding if encoding in ("gzip", "x-gzip", "deflate") else ""


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        yield from (each for each in error.args if isinstance(each, BaseException))
        error = error.__cause__ or error.__context__


def _retry_after(text: str) -> float | None:
    """Seconds, given as such or as a date (RFC 9110, 10.2.3)."""
    if text.isdecimal():
        return float(text)
    try:
        date = parsedate_to_datetime(text)
    except ValueError:
        return None
    return (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()

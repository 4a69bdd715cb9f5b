"""Fetch one address into a file: conditional, bounded in time and size, and patient with retries.

No message here quotes an address or a library's error, because either may hold a secret.
"""

import time
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import responses
from pathlib import Path
from typing import NamedTuple

import requests
import urllib3

from stablepop import __version__
from stablepop.config.downloads import DownloadSettings
from stablepop.errors import StablepopError

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_CHUNK = 1 << 20


class Reply(NamedTuple):
    """`modified` is false when the server says that our copy is current."""

    modified: bool
    etag: str | None = None
    last_modified: str | None = None


class _PassingFault(Exception):
    """A failure that a later attempt may not meet."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        self.cause, self.wait = cause, wait


class _Session(requests.Session):
    """Requests withholds only Authorization from another host. Any header of ours may be a key."""

    private: tuple[str, ...] = ()

    def rebuild_auth(
        self, prepared_request: requests.PreparedRequest, response: requests.Response
    ) -> None:
        super().rebuild_auth(prepared_request, response)  # type: ignore[no-untyped-call]
        if self.should_strip_auth(response.request.url, prepared_request.url):  # type: ignore[no-untyped-call]
            for name in self.private:
                prepared_request.headers.pop(name, None)


class Download:
    """The requests for one file, which share one deadline."""

    def __init__(self, settings: DownloadSettings, target: Path) -> None:
        self.settings, self.target = settings, target
        self._end = time.monotonic() + settings.deadline

    def get(
        self, url: str, headers: Mapping[str, str] | None = None, known: Reply | None = None
    ) -> Reply:
        """Write the reply to the target, unless it is the version `known`."""
        attempt = 0
        while True:
            try:
                return self._attempt(url, headers or {}, known)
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

    def _attempt(self, url: str, headers: Mapping[str, str], known: Reply | None) -> Reply:
        conditions = (
            {"If-None-Match": known.etag, "If-Modified-Since": known.last_modified} if known else {}
        )
        conditions = {name: value for name, value in conditions.items() if value}
        sent = {"User-Agent": f"stablepop/{__version__}", **headers, **conditions}
        timeout = min(self.settings.timeout, self.settings.deadline)
        try:
            with _Session() as session:
                session.private = tuple(headers)
                with session.get(url, headers=sent, stream=True, timeout=timeout) as response:
                    if response.status_code == 304 and conditions:
                        return Reply(modified=False)
                    _check_status(response)
                    self._save(response)
                    return Reply(True, *map(response.headers.get, ("ETag", "Last-Modified")))
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _PassingFault(f"the server was silent for {timeout:g} s") from None
        except requests.exceptions.SSLError:
            raise StablepopError("the server's certificate or encryption was refused") from None
        except requests.TooManyRedirects:
            raise StablepopError("the server redirects without end") from None
        except requests.ConnectionError:
            raise _PassingFault("the server could not be reached, or hung up") from None
        except urllib3.exceptions.LocationValueError:
            raise StablepopError("the address is not valid") from None
        except urllib3.exceptions.HTTPError:
            raise _PassingFault("the reply was cut short or garbled") from None
        except (requests.RequestException, ValueError):
            raise StablepopError("the address, a header or the reply is not valid") from None

    def _save(self, response: requests.Response) -> None:
        cap = self.settings.max_megabytes * 1e6
        too_large = f"it is over {self.settings.max_megabytes:g} MB (download.max_megabytes)"
        length = response.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > cap:
            raise StablepopError(too_large)
        with self.target.open("wb") as file:
            # read1 returns what has arrived, so a trickle cannot outlast the deadline.
            while chunk := response.raw.read1(_CHUNK, decode_content=True):
                if file.tell() + len(chunk) > cap:
                    raise StablepopError(too_large)
                file.write(chunk)
                self.pause(0)


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    cause = f"the server answered {status} {responses.get(status, '')}".strip()
    if status in _PASSING or status > 504:
        raise _PassingFault(cause, _retry_after(response.headers.get("Retry-After", "").strip()))
    # Eurostat may say Accepted as it queues a request. The body decides.
    if status not in (200, 202, 203):
        raise StablepopError(cause)


def _retry_after(text: str) -> float | None:
    """Seconds, given as such or as a date (RFC 9110, 10.2.3)."""
    if text.isdecimal():
        return float(text)
    try:
        date = parsedate_to_datetime(text)
    except ValueError:
        return None
    return (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()

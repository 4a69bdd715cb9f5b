"""Eurostat's queue: a busy service answers with a key in place of the table."""

import re
from itertools import count

from stablepop.downloads.http import Download, Reply
from stablepop.errors import StablepopError


def await_table(download: Download, url: str, reply: Reply) -> Reply:
    """If the reply to `url` is a place in the queue, wait there and fetch the table."""
    base, marker, _ = url.partition("/sdmx/")
    key = _field(download, "id") if marker and reply.modified else None
    if key is None or not re.fullmatch(r"[\w-]+", key):
        return reply
    for poll in count(1):
        download.pause(max(download.backoff(poll), 0.05))
        download.get(f"{base}/1.0/async/status/{key}")
        status = _field(download, "status")
        if status == "AVAILABLE":
            break
        if status not in ("SUBMITTED", "PROCESSING"):
            raise StablepopError(f"Eurostat's queue gave the status {status or 'nothing'}")
    download.get(f"{base}/1.0/async/data/{key}")
    _field(download, "faultstring")
    # The validators of these replies do not describe the table's own address.
    return Reply(modified=True)


def _field(download: Download, name: str) -> str | None:
    """The text of an element, if the reply is one of Eurostat's XML envelopes and no fault."""
    with download.target.open("rb") as file:
        text = file.read(1 << 14).decode("utf-8-sig", errors="replace")
    if not text.lstrip().startswith("<"):
        return None
    fields = dict(re.findall(r"<(?:\w+:)?(\w+)(?:\s[^>]*)?>\s*([^<\s][^<]*?)\s*</", text))
    if "faultstring" in fields:
        raise StablepopError(f"Eurostat answered: {fields['faultstring'][:300]}")
    return fields.get(name)

"""Secrets go from the environment into requests, and never into a message."""

import base64
import html
import json
import os
from collections.abc import Mapping
from urllib.parse import quote, quote_plus, unquote

from stablepop.config.downloads import VARIABLE, typed_secrets
from stablepop.errors import StablepopError

_SHORTEST = 4  # Hiding every "1" or "en" that was typed would only garble a message.


def expand(text: str) -> str:
    """The text with the value of each `${NAME}`."""
    for name in VARIABLE.findall(text):
        if not os.environ.get(name):
            raise StablepopError(f"the environment variable {name} is not set")
    return VARIABLE.sub(lambda match: os.environ[match[1]].strip(), text)


def secrets_of(url: str, headers: Mapping[str, str]) -> dict[str, str]:
    """Each form in which a reply may quote a secret of the request, and what to show instead."""
    typed = [*typed_secrets(url), *headers.values()]
    typed += [value.rpartition(" ")[2] for value in headers.values()]  # "Bearer …"
    shown = {unquote(text): "***" for text in typed if len(text) >= _SHORTEST}
    shown |= {text: "***" for text in typed if len(text) >= _SHORTEST}
    shown = {text: stars for text, stars in shown.items() if not VARIABLE.search(text)}
    for name in VARIABLE.findall(" ".join([url, *headers.values()])):
        if secret := os.environ.get(name, "").strip():
            shown[secret] = f"${{{name}}}"
    forms: dict[str, str] = {}
    for secret, cover in shown.items():
        escaped = json.dumps(secret)[1:-1]
        spelt = (secret, quote(secret), quote(secret, ""), quote_plus(secret), html.escape(secret))
        forms |= dict.fromkeys([*spelt, escaped, escaped.replace("/", "\\/")], cover)
    for login in (text for text in typed_secrets(url) if ":" in text):
        filled = unquote(VARIABLE.sub(lambda m: os.environ.get(m[1], "").strip(), login))
        forms[base64.b64encode(filled.encode()).decode()] = "***"
    return forms


def hide(message: str, secrets: Mapping[str, str]) -> str:
    for secret in sorted(secrets, key=len, reverse=True):
        message = message.replace(secret, secrets[secret])
    return message

"""Settings for downloads, and the masking that keeps their secrets out of every record."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, PlainSerializer

from stablepop.config.base import Model

VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")

_SECRET_PARTS = re.compile(
    r"(?<=://)(?P<login>[^/?#]+)(?=@)"
    r"|(?P<name>[?&][\w.-]*(?:token|key|secret|passw|pwd|auth|sig)[\w.-]*=)(?P<value>[^&#]+)",
    re.IGNORECASE,
)


def mask(secret: str) -> str:
    """Stars in place of a secret. A bare `${NAME}` gives nothing away, and stays."""
    return secret if not VARIABLE.sub("", secret).strip(": ") else "***"


def mask_url(url: str) -> str:
    """The address without a password or token that was typed into it."""
    return _SECRET_PARTS.sub(lambda m: (m["name"] or "") + mask(m["login"] or m["value"]), url)


def typed_secrets(url: str) -> list[str]:
    """The parts of an address that `mask_url` hides."""
    found = [match["login"] or match["value"] for match in _SECRET_PARTS.finditer(url)]
    return found + [login.partition(":")[2] for login in found if ":" in login]


def _web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and bool(parts.netloc)
    except ValueError:
        valid = False
    if not valid:
        raise ValueError("this is not a web address: start it with https:// or http://")
    return url


def _address_or_folder(place: str) -> str:
    return _web_address(place) if "://" in place or not place.strip() else place


Url = Annotated[str, AfterValidator(_web_address), PlainSerializer(mask_url, str)]
Secret = Annotated[str, PlainSerializer(mask, str)]


class DownloadSettings(Model):
    """Limits on each download of `stablepop update`."""

    timeout: float = Field(default=30, gt=0)
    """Seconds that a server may stay silent."""
    deadline: float = Field(default=1800, gt=0)
    """Seconds that one file may take in all, with its retries and its wait in a queue."""
    retries: int = Field(default=2, ge=0, le=10)
    """Further attempts after a time-out, a cut connection or status 408, 429 or 5xx."""
    max_wait: float = Field(default=120, ge=0)
    """Longest pause before a retry, in seconds. A longer Retry-After ends the attempts."""
    max_megabytes: float = Field(default=4000, gt=0)
    """Largest file accepted."""
    eurostat_url: Url = "https://ec.europa.eu/eurostat/api/dissemination/"
    """Base address of Eurostat's API, or of a mirror."""
    un_url: Annotated[str, AfterValidator(_address_or_folder), PlainSerializer(mask_url, str)] = (
        "https://population.un.org/wpp/assets/Excel%20Files/1_Indicator%20(Standard)/CSV_FILES/"
    )
    """Base address of the UN's CSV files, or of a mirror; or a folder that holds them."""

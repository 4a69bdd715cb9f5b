"""PxWeb, in both versions of its API: a table in parts that keep to the office's limits."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit, urlunsplit

from stablepop.config.table_files import TableFile
from stablepop.downloads.http import Download, Rate, Refused
from stablepop.downloads.jsonstat import Dataset, Joined
from stablepop.downloads.pxweb_selection import Selection, Variable, choose, size, split
from stablepop.downloads.replies import server_words
from stablepop.errors import StablepopError

_TOO_MANY = re.compile(r"too many (values|cells)", re.IGNORECASE)
_VERSION_2 = re.compile(r"(?P<base>.*)/tables/(?P<table>[^/]+)(/data|/metadata)?/?", re.IGNORECASE)
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError)
_FEWEST_CELLS = 100
_FORMAT = "json-stat2"
# Version 2 describes a table of one measure with this made-up variable, and refuses it if asked.
_NO_CONTENTS = ["EliminatedValue"]


@dataclass
class _Office:
    """One server's limits. Until it states them, they are among the strictest that are known."""

    rate: Rate
    cells: int = 5000
    english: bool = False


class Offices:
    """The PxWeb servers of one update. Tables of the same server share its rate."""

    def __init__(self) -> None:
        self._known: dict[str, _Office] = {}

    def get_table(self, download: Download, table: TableFile, country: str | None) -> None:
        """Write the table to the download's target, as one JSON-stat dataset."""
        api, host = _Api(download), urlsplit(download.url).netloc
        office = self._known.get(host) or _Office(Rate(10, 10))
        download.rate = office.rate
        if host not in self._known:
            api.ask_limits(office)
            self._known[host] = office
        try:
            selection = choose(api.variables(office), table, country)
            joined = api.join(selection, office)
            # Some servers stamp each reply with the time, so only a second round shows a revision.
            if not joined.one_vintage:
                first, joined = joined, api.join(selection, office)
                if not joined.one_vintage and joined.dataset() != first.dataset():
                    raise StablepopError("the table changed while its parts were being fetched")
            dataset = joined.dataset()
        except _MALFORMED as error:
            what = f"{error} is absent" if isinstance(error, KeyError) else error
            raise StablepopError(f"the reply is not well formed for PxWeb ({what})") from None
        download.target.write_bytes(json.dumps(dataset, ensure_ascii=False).encode())


class _Api:
    """One table's addresses, and the requests to them."""

    def __init__(self, download: Download) -> None:
        self._download, self._url = download, urlsplit(download.url)
        self._second = (
            None if "/api/v1/" in self._url.path else _VERSION_2.fullmatch(self._url.path)
        )
        self._query, self._format = dict(parse_qsl(self._url.query)), _FORMAT

    def _ask(self, path: str, query: str, body: object = None) -> Any:
        self._download.get(urlunsplit((*self._url[:2], path, query, "")), body=body)
        content = self._download.target.read_bytes()
        try:
            return json.loads(content.decode("utf-8-sig"))
        except (ValueError, RecursionError):
            words = server_words(content[: 1 << 16], self._download.secrets)
            raise Refused(
                f'the reply is not JSON: "{words[:100]}". Give the table\'s address in the API, '
                "which has /api/ in it, and not that of its web page",
                200,
            ) from None

    def _ask_second(self, end: str, office: _Office, body: object = None) -> Any:
        assert self._second
        query = ({"lang": "en"} if office.english else {}) | self._query
        query = {key: value for key, value in query.items() if "format" not in key.lower()}
        query |= {"outputFormat": self._format} if body else {}
        path = f"{self._second['base']}/tables/{self._second['table']}/{end}"
        return self._ask(path, urlencode(query), body)

    def ask_limits(self, office: _Office) -> None:
        with suppress(Refused, *_MALFORMED):
            if self._second:
                limits = self._ask(f"{self._second['base']}/config", self._url.query)
                office.english = any(each["id"] == "en" for each in limits.get("languages", []))
                cells, calls = limits.get("maxDataCells"), limits.get("maxCallsPerTimeWindow")
            else:
                limits = self._ask(self._url.path, f"config&{self._url.query}".rstrip("&"))
                cells = limits.get("maxCells") or limits.get("maxValues")
                calls = limits.get("maxCalls")
            office.cells = int(cells) if cells and int(cells) > 0 else office.cells
            if int(calls) > 0:
                office.rate.calls, office.rate.seconds = int(calls), float(limits["timeWindow"])

    def variables(self, office: _Office) -> list[Variable]:
        if self._second:
            table = Dataset(self._ask_second("metadata", office))
            times = table.role.get("time", [])
            real = [code for code, own in table.codes.items() if own != _NO_CONTENTS]
            return [_described(table, code, code in times) for code in real]
        described = self._ask(self._url.path, self._url.query)
        if not isinstance(described, dict) or "variables" not in described:
            raise StablepopError("this is not the address of a PxWeb table: it has no variables")
        return [
            Variable(
                each["code"],
                each.get("text", ""),
                dict(zip(each.get("values") or [], each.get("valueTexts") or [], strict=True)),
                bool(each.get("time")),
                bool(each.get("elimination")),
            )
            for each in described["variables"]
        ]

    def join(self, selection: Selection, office: _Office) -> Joined:
        """All the parts. An office may allow fewer cells than it says, or know an older format."""
        joined, parts = Joined(selection), split(selection, office.cells)
        while parts:
            try:
                joined.add(Dataset(self._cells(parts[0], office)), parts[0])
                del parts[0]
            except Refused as refusal:
                cells = size(parts[0])
                too_many = refusal.status in (403, 413) or _TOO_MANY.search(str(refusal))
                if too_many and cells > _FEWEST_CELLS:
                    office.cells = cells // 2
                    parts = [piece for part in parts for piece in split(part, office.cells)]
                elif refusal.status in (400, 404) and not self._second and self._format == _FORMAT:
                    self._format = "json-stat"
                else:
                    raise
        return joined

    def _cells(self, part: Selection, office: _Office) -> Any:
        if self._second:
            chosen = [{"variableCode": code, "valueCodes": own} for code, own in part.items()]
            return self._ask_second("data", office, {"selection": chosen})
        query = [
            {"code": code, "selection": {"filter": "item", "values": own}}
            for code, own in part.items()
        ]
        body = {"query": query, "response": {"format": self._format}}
        return self._ask(self._url.path, self._url.query, body)


def _described(table: Dataset, code: str, is_time: bool) -> Variable:
    dimension = table.about["dimension"][code]
    extension = dimension.get("extension", {})
    return Variable(
        code,
        dimension.get("label", ""),
        table.labels(code),
        is_time,
        bool(extension.get("elimination")),
        extension.get("eliminationValueCode"),
    )

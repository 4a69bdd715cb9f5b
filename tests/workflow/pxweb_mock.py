"""A PxWeb server with one synthetic table, in both versions of the API, with enforced limits."""

import json
import math
import time
from itertools import product

from tests.workflow.server import reply

VARIABLES = {
    "Region": ("region", {"00": "Synthetia", "01": "North", "02": "South"}),
    "Civil": ("marital status", {"1": "unmarried", "2": "married"}),
    "Alder": ("age", {f"{age:03}": f"{age}{'+' * (age == 99)} years" for age in range(100)}),
    "Kon": ("sex", {"1": "men", "2": "women"}),
    "ContentsCode": ("contents", {"N1": "Population 1 January"}),
    "Tid": ("year", {str(year): str(year) for year in range(1961, 2021)}),
}
OPTIONAL = ("Region", "Civil", "Alder", "Kon")


def people(year, sex, age, region="00"):
    """A different figure in each of a region's 12,000 cells."""
    return (int(year) * 1000 - int(age) * 3 + int(sex)) * {"00": 3, "01": 1, "02": 2}[region]


class Office:
    def __init__(self, server, version, *, cells=5000, says=5000, calls=3, seconds=0.3):
        self.version, self.cells, self.calls, self.seconds = version, cells, calls, seconds
        self.times, self.statuses, self.formats = [], [], ("json-stat2", "json-stat")
        self.revision, self.tamper = 0, lambda dataset, number: dataset
        self.limits = {"maxValues": 1000, "maxCells": says, "maxCalls": calls}
        if version == 2:
            self.limits = {"maxDataCells": says, "maxCallsPerTimeWindow": calls}
        self.limits["timeWindow"] = seconds
        self.parts, self.variables = 0, dict(VARIABLES)
        if version == 1:
            self.url = server.play("/api/v1/en/db/POP1.px", self._answer)
        else:
            for path in ("config", "tables/T1/metadata", "tables/T1/data"):
                server.play(f"/api/v2/{path}", self._answer)
            self.url = f"{server.url}/api/v2/tables/T1"

    def _answer(self, handler):
        now = time.monotonic()
        self.times = [then for then in self.times if now - then < self.seconds] + [now]
        if len(self.times) > self.calls:
            status, content = 429, {"error": "429 - Too many requests in too short timeframe."}
        elif handler.command == "POST":
            status, content = self._data(json.loads(handler.body))
        else:
            status, content = 200, self.limits if "config" in handler.path else self._metadata()
        status, content = (content, {}) if isinstance(content, int) else (status, content)
        self.statuses.append(status)
        reply(b"\xef\xbb\xbf" + json.dumps(content).encode(), status)(handler)

    def _metadata(self):
        if self.version == 2:
            return self._dataset({code: list(own) for code, (_, own) in self.variables.items()}, [])
        variables = [
            {"code": code, "text": name, "values": list(own), "valueTexts": list(own.values())}
            | ({"elimination": True} if code in OPTIONAL else {})
            | ({"time": True} if code == "Tid" else {})
            for code, (name, own) in self.variables.items()
        ]
        return {"title": "Synthetic population", "variables": variables}

    def _data(self, body):
        form = body["response"]["format"] if self.version == 1 else "json-stat2"
        if self.version == 1:
            asked = {each["code"]: each["selection"]["values"] for each in body["query"]}
        else:
            asked = {each["variableCode"]: each["valueCodes"] for each in body["selection"]}
        known = self.variables.keys()
        if form not in self.formats or not known - OPTIONAL <= asked.keys() <= known:
            return 400, {"error": "Parameter error"}
        if math.prod(map(len, asked.values())) > self.cells:
            if self.version == 1:
                return 403, {"error": "Too many values selected"}
            return 400, {"type": "Parameter error", "title": "Too many cells selected"}
        # A server answers in its own order, not in that of the request.
        asked = {code: sorted(asked[code], reverse=True) for code in VARIABLES if code in asked}
        cells = (dict(zip(asked, codes, strict=True)) for codes in product(*asked.values()))
        values = [
            people(c["Tid"], c["Kon"], c["Alder"], c.get("Region", "00")) + self.revision
            for c in cells
        ]
        dataset = self._dataset(asked, values)
        if form == "json-stat":
            frame = {key: dataset.pop(key) for key in ("id", "size", "role")}
            dataset = {"dataset": dataset | {"dimension": dataset["dimension"] | frame}}
        self.parts += 1
        return 200, self.tamper(dataset, self.parts)

    def _dataset(self, asked, values):
        # Both versions make up a variable for the measure of a table that has none.
        made_up = ("EliminatedContents", {"EliminatedValue": "Population 1 January"})
        variables = {"ContentsCode": made_up} | self.variables
        asked = asked | {"ContentsCode": list(variables["ContentsCode"][1])}
        dimensions = {
            code: {
                "label": variables[code][0],
                "category": {
                    "index": {value: k for k, value in enumerate(own)},
                    "label": {value: variables[code][1][value] for value in own},
                },
                "extension": {"elimination": code in OPTIONAL},
            }
            for code, own in asked.items()
        }
        return {
            "version": "2.0",
            "class": "dataset",
            "label": "Synthetic population",
            "updated": f"2021-03-{self.revision + 1:02}T08:00:00Z",
            "role": {"time": ["Tid"], "metric": ["ContentsCode"]},
            "id": list(asked),
            "size": [len(own) for own in asked.values()],
            "dimension": dimensions,
            "value": values,
        }

"""The published sources and their populations, as readers may see them."""

from collections import defaultdict
from typing import Any

import pyarrow as pa

from stablepop.report.names import names_of
from stablepop.report.population import Population
from stablepop.report.privacy import inside, path_hider, rewritten
from stablepop.report.published import Key, PublishedTable, Row


class Sources:
    """Gives each population its name, settings, input files and findings, with no outside path."""

    def __init__(
        self, manifest: dict[str, Any], indicators: PublishedTable, findings: PublishedTable
    ) -> None:
        self._indicators, self._findings = indicators, findings
        self.settings: dict[str, Row] = manifest["config"]["sources"]
        self.inputs: dict[str, list[Row]] = defaultdict(list)
        for entry in manifest["inputs"]:
            self.inputs[entry["source"]].append(entry | {"path": inside(entry["path"])})
        folders = (source["wpp"] for source in self.settings.values() if source.get("wpp"))
        self._hide = path_hider([*(entry["path"] for entry in manifest["inputs"]), *folders])

        given: dict[str, dict[str, str | None]] = defaultdict(dict)
        for source, country in indicators:
            given[source][str(country)] = indicators[source, country]["country_name"][-1].as_py()
        self.names = {
            (source, country): name
            for source, countries in given.items()
            for country, name in names_of(countries, self.settings.get(source, {})).items()
        }

    def population(self, key: Key) -> Population:
        source, country = key[0], str(key[1])
        return Population(
            source,
            country,
            self.names[source, country],
            self.settings.get(source, {}),
            [entry for entry in self.inputs[source] if entry.get("country") in (None, country)],
            self._indicators[key].to_pylist(),
            self.findings(key).to_pylist(),
        )

    def findings(self, key: Key) -> pa.Table:
        """A country's findings, after those of its whole source."""
        return self._hidden(pa.concat_tables([self._findings[key[0], None], self._findings[key]]))

    def all_findings(self) -> list[Row]:
        tables = (self._hidden(self._findings[key]) for key in self._findings)
        return [row for table in tables for row in table.to_pylist()]

    def _hidden(self, findings: pa.Table) -> pa.Table:
        return rewritten(findings, ["file", "message"], self._hide)

"""What a file says around its figures: in titles, footnotes and labels that never vary."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from stablepop.config.hints import Measure, Reference
from stablepop.readers.formats.cube import Cube
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.periods import (
    YEARS_IN_TEXT,
    parse_period,
    pooled_around,
    references_in,
)
from stablepop.readers.labels.terms import BOTH, axis_named, parse_sex, sexes_in
from stablepop.readers.labels.vocabulary import entry, fold, mentions, pattern, phrase
from stablepop.readers.layout.measures import LIFE_TABLE_MEASURES, WANTED, measures_named, speaks_of
from stablepop.tables.tidy import SEXES


@dataclass
class Context:
    measures: list[str]
    """The labels that all the figures share, such as their column's heading and unit."""
    title: list[str]
    footer: list[str]
    axis_names: list[str]
    preset_reference: Reference | None = None
    from_the_un: bool = False
    elsewhere: list[str] = field(default_factory=list)
    """The text of the file's other sheets."""

    @classmethod
    def of(cls, cube: Cube, job: Job) -> "Context":
        shared = [
            d
            for d in cube.dimensions
            if d.axis in (None, "measure", "unit") and len(d.labels.texts) == 1
        ]
        measures = [text for d in shared if (text := job.meaning(d.labels.texts[0]))]
        units = [f"{d.name}: {d.labels.texts[0]}" for d in shared if "unit" in fold(d.name)]
        names = [d.name for d in cube.dimensions if d.axis in ("age", "year")]
        context = cls(measures, [*cube.title, *units], cube.footer, names)
        for preset in entry("titles.presets"):
            if set(preset["headings"]) <= {phrase(heading) for heading in cube.headings}:
                job.note(f"The layout is that of {preset['name']}: {preset['says']}.")
                context.title.append(preset["says"])
                context.preset_reference = preset["reference"]
                context.from_the_un = "World Population Prospects" in preset["name"]
        return context

    def search(self, key: str, *, footer: bool = False) -> re.Match[str] | None:
        lines = [*self.measures, *self.axis_names, *self.title, *(self.footer if footer else ())]
        return next((found for line in lines if (found := pattern(key).search(fold(line)))), None)

    def counts_in(self, unit: str) -> bool:
        """Whether the figures are "thousands" or "millions". A footnote must say so outright."""
        notes = filter(None, (pattern("unit_note").search(fold(line)) for line in self.footer))
        return bool(self.search(unit)) or any(pattern(unit).search(note[0]) for note in notes)

    def is_sex_ratio(self) -> bool:
        return any("sex_ratio" in measures_named(text) for text in self.measures)

    def country(self) -> str | None:
        """The name in the title, where that is clear."""
        opening = " ".join(self.title[:2])
        if pattern("named_population").search(fold(opening)) and "," in self.title[0]:
            return self.title[0].partition(",")[0].strip()
        pairs = [line.partition(": ") for line in self.title]
        names = [name for key, _, name in pairs if axis_named(key) == "country" and "," not in name]
        return next(filter(None, names), None)

    def sex(self, job: Job) -> int:
        if job.kind == "fertility_rates":
            return BOTH
        stated = [job.sheet, *self.measures, *(line.rpartition(": ")[2] for line in self.title)]
        found = {sex for text in stated if (sex := parse_sex(text)) is not None and sex < BOTH}
        # In the title of births, the women are the mothers.
        if not found and job.kind not in ("births", "births_by_sex"):
            found = sexes_in(" ".join([*self.measures, *self.title]))
            if any(
                parse_sex(text) == BOTH for text in [job.sheet, *stated[1 + len(self.measures) :]]
            ):
                return BOTH
            if len(found) == 1:
                message = f"The table has no sexes. Its title says {SEXES[min(found)]}."
                job.find("info", "sex_from_title", message)
        return found.pop() if len(found) == 1 else BOTH

    def period(self, job: Job) -> str | None:
        """The one year or period that the title names."""
        for line in (*self.title, *self.footer):
            if pooled := pattern("pooled_years").search(fold(line)):
                years = [int(year) for year in pooled[1].split(";")]
                if years == list(range(years[0], years[-1] + 1)):
                    self.preset_reference = "sum" if len(years) > 1 else "midyear"
                    return f"{years[0]}-{years[-1]}"
                return None
        pairs = (line.partition(": ") for line in self.title)
        stated = [text for key, _, text in pairs if axis_named(key) == "year" and text.isdigit()]
        lines = [pattern("dateline").split(fold(line))[0] for line in (*self.measures, *self.title)]
        lines = [re.sub(r"\b(tab(le|elle|ell?|la)|tableau)\W*[\d-]+", "", line) for line in lines]
        lines = [re.sub(r"\b\d\d?\.\d\d?\.(?=\d{4})", " ", line) for line in lines]
        found = {
            text for line in lines for text in YEARS_IN_TEXT.findall(line) if parse_period(text)
        }
        if own := [text for text in (job.sheet, *stated) if parse_period(text)]:
            return pooled_around(own[0], sorted(found) if job.kind == "life_table" else ())
        return found.pop() if len(found) == 1 else None

    def reference(self) -> Reference | None:
        if self.preset_reference == "sum":
            return "sum"
        notes = [
            f"{line} {following}" if line.endswith(":") else line
            for line, following in pairwise([*self.footer, ""])
            if pattern("reference_note").search(fold(line))
        ]
        for lines in (self.measures, self.axis_names, self.title, notes):
            lines = [pattern("dateline").split(fold(line))[0] for line in lines]
            found = {reference for line in lines for reference in references_in(line)}
            if "mean" in found:  # as in "mean of the year to 31 December"
                return "mean"
            if found:
                return found.pop() if len(found) == 1 else None
        return self.preset_reference or _in_notes(self.footer) or _in_notes(self.elsewhere)

    def named_measure(self) -> Measure | None:
        named = (
            m for text in self.measures for m in LIFE_TABLE_MEASURES if m in measures_named(text)
        )
        return next(named, None)

    def life_table_measure(self) -> Measure | None:
        if measure := self.named_measure():
            return measure
        for texts in (self.measures, self.title):
            # "Per 100,000 survivors" is the base of another measure.
            lines = [pattern("per").split(fold(text))[0] for text in texts]
            found = [m for m in LIFE_TABLE_MEASURES if any(speaks_of(line, m) for line in lines)]
            if len(found) == 1:
                return found[0]
        return None

    def check_kind(self, job: Job) -> None:
        """Files given under the wrong key usually say so in their first lines."""
        if self.search("by_cohort"):
            raise job.error("its years are years of birth. Download the period table instead.")
        said = " ".join([*self.title[:3], *self.axis_names])
        if job.of_mothers and mentions(said, "headings.father") > mentions(said, "headings.mother"):
            message = "The title speaks of fathers, but the ages were read as the mothers'."
            job.find("warning", "kind_in_doubt", message)
        if not job.of_counts or job.kind == "migration":
            return
        lines = [*self.measures, *self.title[:3]]
        # In order of weight: "Total Population, Deaths" holds deaths.
        kinds = ("fertility_rates", "deaths", "births", "population")
        spoken = [(kind, line) for kind in kinds for line in lines if speaks_of(line, kind)]
        own = lines if job.kind not in ("population", "exposures") else self.measures
        wanted = WANTED[job.kind]
        if (
            spoken
            and spoken[0][0] not in wanted
            and not any(speaks_of(line, kind) for line in own for kind in wanted)
        ):
            kind, line = spoken[0]
            message = f"The file is given as {job.kind}, but speaks of {kind}: {listed([line])}."
            job.find("warning", "kind_in_doubt", message)


def _in_notes(lines: list[str]) -> Reference | None:
    """The one date that notes give for every year. A date with its year is that of some event."""
    found: set[Reference] = set()
    for line in lines:
        text = pattern("dateline").split(fold(line))[0]
        if pattern("reference_note").search(text) or speaks_of(text, "population"):
            found.update(references_in(text, yearly=True))
    return found.pop() if len(found) == 1 else None

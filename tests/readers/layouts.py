"""A random synthetic table, printed in a random layout and language."""

import csv
import io
import math
import random
from dataclasses import dataclass, field
from itertools import product

import xlsxwriter

from tests.readers.synthetic import ABRIDGED, FIVES, MOTHERS, SINGLE, label

_KEYS = "year sex age area male female total town country deaths births population source code"
_LANGUAGES = {
    "english": (
        "Year,Sex,Age,Residence,Males,Females,Total,Urban,Rural,Deaths,Births,Population,"
        "Source,Code",
        ("{}", "{}-{}", "{} and over"),
    ),
    "german": (
        "Jahr,Geschlecht,Alter,Gebiet,männlich,weiblich,Insgesamt,Stadt,Land,Gestorbene,"
        "Lebendgeborene,Bevölkerung,Quelle,Code",
        ("{} Jahre", "{} bis {} Jahre", "{} Jahre und mehr"),
    ),
    "polish": (
        "Rok,Płeć,Wiek,Zamieszkanie,Mężczyźni,Kobiety,Ogółem,Miasta,Wieś,Zgony,Urodzenia,"
        "Ludność,Źródło,Kod",
        ("{}", "{}–{}", "{} lat i więcej"),
    ),
}
_PLACES = ("column", "column", "header", "header", "section", "block", "beside", "sheet")
_DEPTH = {place: n for n, place in enumerate(("sheet", "block", "beside", "section"))}


def _language(name, rng):
    if name == "made-up":
        made = [
            "".join(rng.choice("bgkqvz") + rng.choice("aiou") for _ in range(4)) for _ in range(16)
        ]
        unit = rng.choice(["", f" {made[15]}"])
        forms = "{}" + unit, "{}-{}" + unit, rng.choice(["{}+", "{} " + made[14]])
        return dict(zip(_KEYS.split(), map(str.title, made), strict=False)), forms
    if name == "bilingual":
        (own, forms), (english, _) = _language("polish", rng), _language("english", rng)
        between = rng.choice([" / ", "\n", " - "])
        return {key: f"{own[key]}{between}{english[key]}" for key in own}, forms
    words, forms = _LANGUAGES[name]
    return dict(zip(_KEYS.split(), words.split(","), strict=True)), forms


def _count(kind, sex, age, size, rng):
    """Births, deaths or persons at one age of a Gompertz population, with chance."""
    level = 1.5 if sex == "male" else 1
    alive = size * (1.05 if sex == "male" else 1) * math.exp(-level * 3e-4 * math.exp(age / 11))
    rate = level * (0.004 * (age == 0) + 1e-4 + 2.7e-5 * math.exp(age / 11))
    rates = {"population": 1, "deaths": rate, "births": 0.06 * math.exp(-(((age - 30) / 8) ** 2))}
    return max(1, round(rng.gauss(mean := alive * rates[kind], math.sqrt(mean))))


@dataclass
class Case:
    """`labels` has each axis's labels as printed, with None for a total."""

    seed: int
    language: str
    kind: str = ""
    labels: dict = field(default_factory=dict)
    places: dict = field(default_factory=dict)
    habits: set = field(default_factory=set)

    def __post_init__(self):
        rng = self._rng = random.Random(f"{self.seed} {self.language}")
        self.kind = rng.choice(["deaths", "population", "births"])
        self._words, self._forms = _language(self.language, rng)
        self._choose_labels(rng)
        self._choose_layout(rng)
        size = rng.uniform(3e4, 3e5)
        axes = ([x for x in self.labels[axis] if x] for axis in ("year", "sex", "area"))
        self._cells = {
            (year, sex, area, group): sum(
                _count(self.kind, sex, age, size * (2 if area == "town" else 1), rng)
                for age in range(group[0], group[0] + (group[1] or 105 - group[0]))
            )
            for year, sex, area in product(*(found or [None] for found in axes))
            for group in self._groups
        }
        self._changed = None

    def _choose_labels(self, rng):
        def with_total(labels, chance):
            printed = rng.choice([[None, *labels], [*labels, None]])
            return printed if rng.random() < chance else labels

        births = self.kind == "births"
        mothers = [MOTHERS, [(age, 1) for age in range(15, 50)]]
        self._groups = rng.choice(mothers if births else [SINGLE, FIVES, ABRIDGED])
        ages = list(self._groups)
        if len(ages) > 30 and rng.random() < 0.3:
            for start, width in self._groups:
                if width and start % 5 == 0:
                    ages.insert(ages.index((start, 1)), (start, 5))
        first = rng.randrange(1950, 2020)
        self.labels = {
            "area": with_total(["town", "country"], 1) if rng.random() < 0.2 else [],
            "year": list(range(first, first + rng.randint(2, 4)))[:: rng.choice([1, 1, -1])],
            "sex": with_total(["male", "female"][:: rng.choice([1, -1])], 0.6),
            "age": with_total(ages, 0.7),
        }
        if births and rng.random() < 0.6:
            self.labels["sex"] = []

    def _choose_layout(self, rng):
        axes = [axis for axis, labels in self.labels.items() if labels and axis != "age"]
        rng.shuffle(axes)
        across = rng.random() < 0.3
        free = [place for place in _PLACES if not (across and place in ("beside", "section"))]
        for axis in axes:
            self.places[axis] = place = rng.choice(free)
            free = [other for other in free if other != place or place not in _DEPTH]
        self.places["age"] = "header" if across else "column"
        if "column" not in self.places.values():
            self.places[axes[0]] = "column"
        habits = "title notes sparse stems flags codes marks pairs margin workbook contents"
        self.habits = {habit for habit in habits.split() if rng.random() < 0.3}

    def expected(self):
        found = {}
        for (year, sex, _, group), value in self._cells.items():
            key = (year, sex or "total", *group)
            found[key] = found.get(key, 0) + value
        return found

    def mistype(self):
        """Spoil one figure that is read, and leave the totals as they are."""
        year, sex, _, group = self._rng.choice(list(self._cells))
        self._changed = {"year": year, "sex": sex, "area": None, "age": group}

    def _figure(self, at):
        at = dict.fromkeys(self.labels) | at
        sexes, areas = (
            [at[axis]] if at[axis] else [x for x in self.labels[axis] if x] or [None]
            for axis in ("sex", "area")
        )
        start, width = at["age"] or (0, None)
        groups = [at["age"]]
        if at["age"] not in self._groups:
            groups = [g for g in self._groups if start <= g[0] < start + (width or 999)]
        value = sum(self._cells[key] for key in product([at["year"]], sexes, areas, groups))
        return 2 * value + 500 if at == self._changed else value

    def _text(self, axis, value):
        if axis == "age":
            return label(value, *self._forms, total=self._words["total"])
        if axis == "year":
            marked = "marks" in self.habits and value == max(self.labels["year"])
            return f"{value}{'*' if value % 2 else ' 1)'}" if marked else value
        return self._words[value or "total"]

    def _at(self, place):
        return [axis for axis, own in self.places.items() if own == place]

    def _each(self, place, at):
        axes = self._at(place)
        for values in product(*(self.labels[axis] for axis in axes)):
            own = dict(zip(axes, values, strict=True))
            yield at | own, [self._text(*pair) for pair in own.items()]

    def _header(self, stub):
        stacks = [texts or [self._words[self.kind]] for _, texts in self._each("header", {})]
        if "stems" in self.habits and self._at("header"):
            stacks = [[" ; ".join(map(str, [self._words[self.kind], *s]))] for s in stacks]
        rows = []
        for level in range(len(stacks[0])):
            last = level + 1 == len(stacks[0])
            row = stub if last else [""] * len(stub)
            for n, stack in enumerate(stacks):
                spanned = n and stacks[n - 1][: level + 1] == stack[: level + 1]
                row = [*row, "" if spanned else stack[level], *[""] * ("flags" in self.habits)]
            rows.append(row)
        return rows

    def _table(self, outer):
        down, codes = self._at("column"), "codes" in self.habits
        rows = self._header([self._words["code"]] * codes + [self._words[axis] for axis in down])
        for section, heading in self._each("section", outer):
            rows += [heading] if heading else []
            before = []
            for n, (at, texts) in enumerate(self._each("column", section)):
                row = [f"K{n + 301}"] * codes
                for j, text in enumerate(texts):
                    same = "sparse" in self.habits and texts[: j + 1] == before[: j + 1]
                    row.append("" if same else text)
                for cell, _ in self._each("header", at):
                    row += [self._figure(cell), *["p" * (n % 4 == 0)] * ("flags" in self.habits)]
                rows.append(row)
                before = texts
        return rows

    def _caption(self, place, texts):
        if not texts:
            return []
        name = self._words[self._at(place)[0]]
        return [[name, *texts] if "pairs" in self.habits else texts]

    def _sheet(self, outer):
        rows = [[self._words[self.kind]], []] if "title" in self.habits else []
        for block, texts in self._each("block", outer):
            rows += self._caption("block", texts)
            tables = [
                self._caption("beside", own) + self._table(at)
                for at, own in self._each("beside", block)
            ]
            width = max(map(len, tables[0])) + 1
            for parts in zip(*tables, strict=True):
                rows.append([cell for part in parts for cell in [*part, *[""] * width][:width]])
            rows.append([])
        if self.habits & {"notes", "marks"}:
            rows += [[f"{self._words['source']}: Synthetic Bureau"], ["1) Synthetic figures."]]
        return [["", *row] for row in rows] if "margin" in self.habits else rows

    def file(self):
        sheets = {
            " ".join(str(texts[0] if texts else "Sheet1").replace("/", "").split()).strip("*"): rows
            for at, texts in self._each("sheet", {})
            if (rows := self._sheet(at))
        }
        if len(sheets) == 1 and "workbook" not in self.habits:
            text = io.StringIO()
            csv.writer(text, delimiter=",;\t"[self.seed % 3]).writerows(sheets["Sheet1"])
            return text.getvalue().encode()
        if "contents" in self.habits:
            sheets = {"Contents": [[n, name] for n, name in enumerate(sheets, 1)]} | sheets
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for n, row in enumerate(rows):
                    sheet.write_row(n, 0, row)
        return stream.getvalue()

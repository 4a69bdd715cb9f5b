"""Labels that hold several things: "Deaths 2020", "PopMale", "rate_15_19", "Table 2: Men"."""

import re
from collections import Counter, defaultdict
from itertools import takewhile

from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.periods import YEAR, parse_period
from stablepop.readers.labels.terms import (
    BOTH,
    FEMALE,
    MALE,
    axis_named,
    is_total,
    is_unknown,
    parse_sex,
    parse_sexes,
    sexes_in,
)
from stablepop.readers.labels.vocabulary import fold, mentions, pattern, split_camel, words
from stablepop.readers.layout.grid import is_age, is_run
from stablepop.readers.layout.measures import measures_named, names_kind, speaks_of
from stablepop.tables.tidy import SEXES

PARSED = ("year", "sex", "age")
Parts = dict[str, str]
"""A label's year, sex and age, as far as it has them, and the rest as its "measure"."""
_PERIOD = re.compile(
    rf"(?<!\d)(\d\d?[./]\d\d?[./]|(?i:\bmid[- ]))?{YEAR}"
    rf"( ?[-–/] ?{YEAR}|[-–/]\d\d(?![\d/-]))?(?!\d)\*?"
)
_SEX_LETTERS = ("fm", "hm", "fh", "mw", "km")


def label_parts(labels: list[str]) -> list[Parts]:
    """What each of a row's labels says. "Total" belongs to the axis of the labels beside it."""
    distinct = list(dict.fromkeys(labels))
    if tail := _shared_tail(distinct):
        heads = label_parts([" ".join(cell.split()[: -len(tail)]) for cell in labels])
        return [p | {"measure": " ".join([*p.get("measure", "").split(), *tail])} for p in heads]
    letters = {fold(cell) for cell in distinct} & set("fmwkvh")
    sexes = dict(zip(distinct, parse_sexes(distinct), strict=True))
    tokens = [set(map(fold, _tokens(cell))) for cell in distinct]
    shared = set.intersection(*tokens) if len(distinct) > 2 else set()
    lettered = _sex_letters(tokens)
    parts: dict[str, Parts] = {}
    for cell in distinct:
        only_sex = len(letters) > 1 if len(cell) == 1 else len(distinct) < 5 or cell.isalpha()
        if parse_period(cell):
            parts[cell] = {"year": cell}
        elif (age := parse_age(cell)) and age.form != "special":
            parts[cell] = {"age": cell}
        elif (sex := sexes[cell]) in (FEMALE, MALE) and only_sex:
            parts[cell] = {"sex": SEXES[sex or 0]}
        else:
            parts[cell] = _split(cell, shared, lettered)
    # The name of an axis, such as "Age of mother", says nothing of the columns under it.
    names = [c for c, p in parts.items() if (t := p.get("measure")) and axis_named(t) in PARSED]
    if len({parts[cell]["measure"] for cell in names}) == 1 and not re.search(
        r"\d", parts[names[0]]["measure"]
    ):
        for cell in names:
            parts[cell]["measure"] = ""
    _find_stems(list(parts.values()))
    by_sex = any("sex" in found for found in parts.values())
    ages = {found["age"] for found in parts.values() if "age" in found}
    for cell, found in parts.items():
        rest = found.get("measure", "")
        alone = len(ages) == 1 and len(distinct) > 3 and not by_sex
        if "age" in found and len(ages) < 3 and (found["age"] != cell or alone):  # "Under5Deaths"
            parts[cell] = {"measure": cell}
        elif len(ages) > 1 and "age" not in found and parse_age(rest):
            found.update(age=rest, measure="")
        elif by_sex and "sex" not in found and parse_sex(rest) is not None:
            found.update(sex=rest, measure="")
    return [parts[cell] for cell in labels]


def _shared_tail(labels: list[str]) -> list[str]:
    """The words that all labels end in, if they hold a number that is no year: "31 Dec"."""
    ends = zip(*(label.split()[:0:-1] for label in labels), strict=False)
    tail = [found[0] for found in takewhile(lambda found: len(set(found)) == 1, ends)][::-1]
    numbers = re.findall(r"\d+", " ".join(tail))
    return tail if len(labels) > 4 and numbers and max(map(len, numbers)) < 3 else []


def _tokens(text: str) -> list[str]:
    text = re.sub(r"(?<=\d)_(?=\d)", "-", split_camel(text))
    return re.findall(r"[^\W\d_]+|\d+|[^\w\s]", re.sub(r"(?<=\w) - (?=[^\W\d])", " ; ", text))


def _sex_letters(tokens: list[set[str]]) -> dict[str, str]:
    """The two letters, such as those of "m_0" and "f_0", that stand for the sexes."""
    times = Counter(token for found in tokens for token in found if len(token) == 1)
    for pair in _SEX_LETTERS:
        first, second = (times[letter] for letter in pair)
        if first and second and (first == second or pair == "fm"):
            return {x: SEXES[sex or 0] for x, sex in zip(pair, parse_sexes(pair), strict=True)}
    return {}


def _split(cell: str, shared: set[str], letters: dict[str, str]) -> Parts:
    """`shared` are the words that all its neighbours have, and so can only name the measure."""
    parts: Parts = {}
    marked, cell = cell, cell if "(" in cell else re.sub(r" \d\)", "", cell)
    years = list(_PERIOD.finditer(cell))
    if len(years) == 1 and parse_period(years[0][0]):
        parts["year"] = years[0][0]
    tokens = _tokens(cell.replace(parts["year"], " ") if parts else cell)
    sexed = {t: letters.get(fold(t)) or SEXES[min(sexes_in(t), default=BOTH)] for t in tokens}
    sexed = {t: sex for t, sex in sexed.items() if sex != "total" and len(sexes_in(t)) < 2}
    # In "births per 1,000 women" the women are no column of their own.
    if len(set(sexed.values())) == 1:
        if not speaks_of(" ".join(tokens[: tokens.index(next(iter(sexed)))]), "per"):
            parts["sex"] = next(iter(sexed.values()))
            tokens = [t for t in tokens if t not in sexed]
    elif sexed and parse_sex(" ".join(tokens)) is not None:
        return parts | {"sex": "total"}
    own = [
        t
        for t in tokens
        if t.isalnum() and (fold(t) in shared or (names_kind(t) or "value" in measures_named(t)))
    ]
    bare = " ".join(t for t in tokens if t not in own and t not in ",:;.()|（）/").strip("- ")
    age = parse_age(bare)
    if age and age.form not in ("special", "date"):
        # "Persons" stands where the other columns have their sex.
        own = [t for t in own if fold(t) in shared or parse_sex(t) is None]
        return parts | {"age": bare, "measure": " ".join(own)}
    first, _, rest = bare.partition(" ")
    if "sex" not in parts and len(first) > 1 and parse_sex(first) == BOTH and is_age(rest):
        return parts | {"sex": "total", "age": rest, "measure": " ".join(own)}
    if is_total(cell) or is_unknown(cell):
        return {"measure": cell}
    if own and (is_total(bare) or parse_sex(bare) == BOTH):
        return parts | {"measure": " ".join(own), "total": bare}
    if not parts:
        return {"measure": marked}
    left = [
        t for t in tokens if (t.isalnum() or t in "%+-<>") and t.lower() not in ("d", "de", "of")
    ]
    return parts | {"measure": " ".join(left).strip("- ")}


def _find_stems(labels: list[Parts]) -> None:
    """Give their ages to labels that share their words, and whose numbers run as ages do."""
    families: dict[str, list[tuple[Parts, str]]] = defaultdict(list)
    for parts in labels:
        if "age" not in parts and (found := _stem(parts.get("measure", ""))):
            families[found[0]].append((parts, found[1]))
    for stem, members in families.items():
        ages = sorted({age for _, age in members}, key=lambda text: (parse_age(text) or (0, 0))[1])
        # Codes, such as V1, V2 …, count from 1.
        if (
            len(ages) > 4
            and is_run(ages)
            and ages[:2] != ["1", "2"]
            and re.search(r"\d\d", ages[-1])
        ):
            sexless = [t for t in stem.split() if parse_sex(t) != BOTH]
            by_sex = any("sex" in parts for parts in labels)
            for parts, age in members:
                parts.update(age=age, measure=" ".join(sexless) if by_sex else stem)


def _stem(text: str) -> tuple[str, str] | None:
    """A label's own words, and the age among them."""
    tokens = _tokens(text) if len(text) < 200 else []
    digits = [n for n, token in enumerate(tokens) if token.isdigit() and len(token) < 4]
    if not digits:
        return None

    def of_ages(token: str) -> bool:
        lists = (words(f"labels.age.{key}") for key in ("over", "under", "to", "filler"))
        return token in "+-<>=" or any(fold(token) in found for found in lists)

    first = last = digits[-1]
    while first and (of_ages(tokens[first - 1]) or first - 1 in digits[-2:]):
        first -= 1
    while last + 1 < len(tokens) and of_ages(tokens[last + 1]):
        last += 1
    while tokens[first] == "-" or (len(tokens[first]) == 1 and tokens[first].isalpha()):
        first += 1
    age = " ".join(tokens[first : last + 1])
    rest = (t for t in tokens[:first] + tokens[last + 1 :] if t.isalnum() or t == "%")
    return (" ".join(rest), age) if is_age(age) else None


def caption_parts(text: str) -> Parts:
    """What the title of a table or section, or the name of a sheet, says of its figures."""
    value = text.rpartition(": ")[2].rstrip(":")
    if parse_period(value) and not pattern("dateline").search(fold(text)):
        return {"year": value}
    if (sex := parse_sex(value)) is not None and not is_total(value) and len(sexes_in(value)) < 2:
        return {"sex": SEXES[sex] if sex <= BOTH else "unknown"}
    if ": " in text and is_total(value) and axis_named(text.partition(": ")[0]) == "sex":
        return {"sex": "total"}
    if is_age(value) and (not value.isdigit() or axis_named(text.partition(": ")[0]) == "age"):
        return {"age": value}
    if pattern("dateline").match(fold(text)):
        return {}
    parts: Parts = {}
    rest = without_table_number(text)
    years = {found[0] for found in _PERIOD.finditer(rest) if parse_period(found[0])}
    if len(years) == 1 and not pattern("dateline").search(fold(text)):
        parts["year"] = years.pop()
        rest = rest.replace(parts["year"], " ")
    if len(sexes := sexes_in(rest)) == 1:
        parts["sex"] = SEXES[min(sexes)]
        rest = " ".join(t for t in _tokens(rest) if not sexes_in(t))
    elif mentions(rest, "labels.sexes_together"):
        parts["sex"] = "total"
    kept = " ".join(t for t in _tokens(rest) if t.isalnum() or t in "%.").strip(". ")
    return parts | {"measure": kept.replace(" . ", ".") if parts else rest}


def without_table_number(text: str) -> str:
    found = re.match(r"\W*([^\W\d]+)\W*[A-Z]?\d{1,3}(?!\d)([.-]\d{1,3})*[a-z]?\b\W*", text)
    return text[found.end() :] if found and fold(found[1]) in words("headings.table") else text

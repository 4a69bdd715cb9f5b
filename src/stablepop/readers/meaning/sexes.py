"""The sex of each figure, from words where they are known and from the figures where not."""

from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from unicodedata import normalize

import numpy as np

from stablepop.readers.formats.cells import Array
from stablepop.readers.formats.cube import Cube, Dimension
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.terms import BOTH, FEMALE, MALE, is_total, parse_sexes
from stablepop.readers.labels.vocabulary import phrase, words
from stablepop.readers.layout.header import UNHEADED
from stablepop.readers.layout.measures import speaks_of_figures
from stablepop.readers.meaning.context import Context
from stablepop.readers.meaning.hints import overrule, own_axis
from stablepop.readers.meaning.labels import meanings, refuse
from stablepop.readers.meaning.strays import MOST_STRAYS
from stablepop.readers.meaning.sums import key_groups, total_by_sum
from stablepop.tables.tidy import SEXES

# Men for each woman that any population has: from age, to under age, at least, at most.
_PATTERNS = {
    "population": ((0, 5, 1.01, 1.2), (5, 15, 1.0, 1.2), (75, 999, 0.1, 0.92)),
    "deaths": ((0, 5, 1.05, 1.7), (15, 40, 1.3, 5.0), (85, 999, 0.1, 0.9)),
}
_PATTERNS["exposures"] = _PATTERNS["population"]
_AT_BIRTH = (1.03, 1.09)


def name_sexes(cube: Cube, job: Job) -> None:
    """Give words to the labels that the figures show to be sexes, or their total."""
    cube.dimensions = [
        replace(d, labels=d.labels.renamed(partial(normalize, "NFC"))) if d.axis == "sex" else d
        for d in cube.dimensions
    ]
    named = cube.first("sex")
    others = [
        d for d in cube.along(None) if 1 < len(d.labels.texts) < 4 and not _is_filtered(d, job)
    ]
    for dimension in ([named] if named else others) if job.of_counts and not job.hints.sex else ():
        sexes = parse_sexes(meanings(dimension, job), _heading(dimension, job))
        if found := _by_figures(dimension, sexes if named else _totals_only(dimension), cube, job):
            _rename(dimension, found, cube)
            break
    _mend_spelling(cube, job)
    _leave_out_columns(cube, job)


def _mend_spelling(cube: Cube, job: Job) -> None:
    """A word that is nearly the name of the sex that is lacking is that sex."""
    if (dimension := cube.first("sex")) is None:
        return
    sexes, found = parse_sexes(meanings(dimension, job), _heading(dimension, job)), {}
    for text in [t for t, sex in zip(dimension.labels.texts, sexes, strict=True) if sex is None]:
        for sex in {FEMALE, MALE} - set(sexes) if {FEMALE, MALE} & set(sexes) else ():
            if get_close_matches(phrase(text), words(f"labels.{SEXES[sex]}"), 1, 0.88):
                found[text] = SEXES[sex]
                job.find("warning", "label_inferred", f"{listed([text])} was read as {SEXES[sex]}.")
    if found:
        _rename(dimension, found, cube)


def _rename(dimension: Dimension, sexes: dict[str, str], cube: Cube) -> None:
    labels = dimension.labels.renamed(lambda text: sexes.get(text, text))
    cube.swap(dimension, replace(dimension, labels=labels, axis="sex"))


def _is_filtered(dimension: Dimension, job: Job) -> bool:
    return dimension.name in job.hints.filters or any(
        map(speaks_of_figures, dimension.labels.texts)
    )


def _heading(dimension: Dimension, job: Job) -> str:
    return "sex" if "sex" in job.hints.columns else dimension.name


def _totals_only(dimension: Dimension) -> list[int | None]:
    return [BOTH if is_total(text, dimension.name) else None for text in dimension.labels.texts]


def _by_figures(
    dimension: Dimension, sexes: list[int | None], cube: Cube, job: Job
) -> dict[str, str]:
    texts, found = dimension.labels.texts, {}
    total = total_by_sum(dimension, cube) if None in sexes and BOTH not in sexes else None
    if total is not None and sexes[texts.index(total)] is None:
        sexes[texts.index(total)], found[total] = BOTH, "total"
    pair = [n for n, sex in enumerate(sexes) if sex in (FEMALE, MALE)]
    pair += [n for n, sex in enumerate(sexes) if sex is None and len(pair) < 2]
    hinted = any(job.meaning(texts[n], "sex") != texts[n] for n in pair)
    worded = all(sexes[n] is not None and not texts[n].isdigit() for n in pair)
    males = (
        _males(dimension, pair, cube, job) if len(pair) == 2 and (hinted or not worded) else None
    )
    if males is not None:
        told = {n: MALE if n == males else FEMALE for n in pair}
        given = [(n, sex) for n in pair if (sex := sexes[n]) is not None and sex != told[n]]
        if hinted and given:
            n, sex = given[0]
            overrule("labels", f"{SEXES[sex]}", f"{SEXES[told[n]]} for {listed([texts[n]])}", job)
        elif not worded and all(texts[n].isdigit() for n, _ in given):
            found |= {texts[n]: SEXES[sex] for n, sex in told.items()}
            job.weigh(True, "the ratio of the sexes runs with age as it does in any population")
    if not dimension.axis and "male" not in found.values():
        return {}
    if {FEMALE, MALE} <= set(sexes) and None in sexes and len(found) < 2:
        found |= _further_sexes(dimension, sexes, cube)
    if found:
        said = ", ".join(f"{listed([text])} as {sex}" for text, sex in found.items())
        job.find("info", "sexes_from_figures", f"The figures show how to read the sexes: {said}.")
    return found


def _further_sexes(dimension: Dimension, sexes: list[int | None], cube: Cube) -> dict[str, str]:
    """Other words beside the two sexes are of unknown sex, if the total or their size says so."""
    texts, values = dimension.labels.texts, np.nan_to_num(cube.numbers.values)
    sizes = np.bincount(dimension.labels.codes, values, len(texts))
    odd = [n for n, sex in enumerate(sexes) if sex is None]
    if any({FEMALE, MALE} & {*_lacking(dimension, n, sexes, cube)} for n in odd[:MOST_STRAYS]):
        return {}
    total = sum(size for size, sex in zip(sizes, sexes, strict=True) if sex == BOTH)
    parts, own = sizes.sum() - total, sizes[odd].sum()
    in_total = abs(parts - total) < own / 2
    few = own < 0.01 * parts and dimension.origin != "header"
    return {texts[n]: "unknown" for n in odd if texts[n]} if in_total or few else {}


def _lacking(dimension: Dimension, code: int, sexes: list[int | None], cube: Cube) -> list[int]:
    """The sexes that have no figure for any country, year and age at which a label has one."""
    groups, codes = key_groups(cube, dimension), dimension.labels.codes
    beside = {sexes[n] for n in np.unique(codes[np.isin(groups, groups[codes == code])])}
    return [sex for sex in (MALE, FEMALE, BOTH) if sex not in beside]


def _males(dimension: Dimension, pair: list[int], cube: Cube, job: Job) -> int | None:
    """Which of two labels is the males', if they stand to each other as the sexes do."""
    ages, births = cube.first("age"), job.kind in ("births", "births_by_sex")
    along = ages or (cube.first("year") if births else None)
    if along is None or not (births or job.kind in _PATTERNS):
        return None
    values, size = np.nan_to_num(cube.numbers.values), len(along.labels.texts)
    sums = [
        np.bincount(along.labels.codes, values * (dimension.labels.codes == n), size) for n in pair
    ]
    parsed = [parse_age(text) for text in meanings(along, job)]
    spans = np.array(
        [(a.start, a.start + (a.width or 999)) if a and a.start >= 0 else (-1, -1) for a in parsed]
    )
    for male, men, women in zip(pair, sums, sums[::-1], strict=True):
        if _as_at_birth(men, women) if births else _as_by_age(men, women, spans, job.kind):
            return male
    return None


def _as_at_birth(boys: Array, girls: Array) -> bool:
    """Whether the ratio is near 1.05, and the same at each age of mother but for chance."""
    births = boys + girls
    large = births >= 400
    if large.sum() < 4 or births.sum() < 20_000 or not girls.sum() > 0:
        return False
    share = boys.sum() / births.sum()
    strays = np.abs(boys[large] / births[large] - share) > 0.005 + 2 / np.sqrt(births[large])
    return bool(_AT_BIRTH[0] <= share / (1 - share) <= _AT_BIRTH[1] and not strays.any())


def _as_by_age(men: Array, women: Array, spans: Array, kind: str) -> bool:
    for start, end, least, most in _PATTERNS[kind]:
        within = (spans[:, 0] >= start) & ((spans[:, 1] <= end) | (end == 999))
        if not (
            women[within].sum() > 0 and least <= men[within].sum() / women[within].sum() <= most
        ):
            return False
    return True


def _leave_out_columns(cube: Cube, job: Job) -> None:
    """Columns that stand beside those of the sexes, and are neither a sex nor their total."""
    if (dimension := cube.first("sex")) is None or dimension.origin != "header":
        return
    sexes = dict(zip(dimension.labels.texts, parse_sexes(meanings(dimension, job)), strict=True))
    both = {FEMALE, MALE} <= set(sexes.values())
    odd = [
        text
        for text, sex in sexes.items()
        if sex is None and (both or not UNHEADED.fullmatch(text))
    ]
    if odd:
        message = f"The columns {listed(odd)} were not understood."
        job.find("info" if both else "warning", "columns_left_out", message)
        cube.keep(~dimension.labels.where(odd.__contains__))


def sexes_of(cube: Cube, context: Context, job: Job) -> Array:
    dimension = own_axis(cube, "sex", "sexes", job)
    if dimension is None:
        stated = context.sex(job.aside() if job.hints.sex else job)
        overrule("sex", job.hints.sex, SEXES[stated] if stated < BOTH else None, job)
        sex = SEXES.index(job.hints.sex) if job.hints.sex else stated
        job.note(f"The table is not divided by sex, and is read as {SEXES[sex]}.")
        return np.full(len(cube), sex, np.int8)
    texts = meanings(dimension, job)
    sexes = parse_sexes(texts, _heading(dimension, job))
    refuse(dimension, sexes, cube, job)
    strays = [n for n, sex in enumerate(sexes) if sex is None and texts[n]][:MOST_STRAYS]
    for turn, code in enumerate(strays):
        free = [SEXES[sex] for sex in _lacking(dimension, code, sexes, cube)][: len(strays)]
        others = ["unknown", "ignore"]
        if {"female", "male"} & {*free}:
            others = ["total"] if len(strays) == 1 and BOTH not in sexes else []
        job.cures[dimension.labels.texts[code]] = [*free[turn:], *free[:turn], *others]
    if "1" in texts or "2" in texts:
        job.find(
            "warning",
            "sex_codes_assumed",
            "Sex 1 was read as male and 2 as female (ISO 5218). Confirm that in `labels`.",
        )
    return dimension.labels.spread([BOTH if sex is None else sex for sex in sexes], np.int8)

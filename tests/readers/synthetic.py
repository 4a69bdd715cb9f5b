"""Made-up figures, and the means to print them as offices do and to compare what is read."""

import math

from stablepop.config.hints import Hints
from stablepop.readers import read_table

YEARS = (2019, 2020, 2021)
SEXES = ("male", "female")
SINGLE = [(age, 1) for age in range(100)] + [(100, None)]
FIVES = [(age, 5) for age in range(0, 85, 5)] + [(85, None)]
ABRIDGED = [(0, 1), (1, 4), *FIVES[1:]]
MOTHERS = [(age, 5) for age in range(15, 50, 5)]


def count(year, sex, group):
    """A synthetic count that adds up over sexes and ages. `None` is the total of either."""
    if sex is None:
        return sum(count(year, one, group) for one in SEXES)
    start, width = group or (0, None)
    ages = range(start, start + width if width else 105)
    return sum(40 + (age * 37 + year * 11 + len(sex) * 101) % 97 * (105 - age) // 6 for age in ages)


def expected(groups, years=YEARS, sexes=SEXES, factor=1):
    return {
        (year, sex or "total", *group): count(year, sex, group) * factor
        for year in years
        for sex in sexes
        for group in groups
    }


def label(group, single="{}", span="{}-{}", top="{}+", total="Total", after=0):
    """An age group in an office's words. `after=1` writes 15-20 for the ages 15 to 19."""
    if group is None:
        return total
    start, width = group
    if width is None:
        return top.format(start)
    return single.format(start) if width == 1 else span.format(start, start + width - 1 + after)


def lines(rows, separator=",", quote=False):
    """Rows as delimited text. `quote` puts text in quotes, as PxWeb does."""

    def cell(value):
        text = str(value)
        return f'"{text}"' if separator in text or (quote and isinstance(value, str)) else text

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def grouped(number, mark):
    return f"{number:,}".replace(",", mark)


def figures(reading):
    """A reading as {(year, sex, age, width): value}, with None for NaN. No key may repeat."""
    columns = reading.table[["year", "sex", "age", "age_width", "value"]]
    rows = [
        [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row]
        for row in columns.to_numpy(object).tolist()
    ]
    found = {tuple(row[:4]): row[4] for row in rows}
    assert len(found) == len(rows)
    return found


def codes(reading, *severities):
    return {f.code for f in reading.findings if not severities or f.severity in severities}


def read(folder, content, kind="deaths", country=None, **hints):
    """Read text or bytes from a file whose name says nothing."""
    path = folder / "download"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, kind, Hints(**hints), country=country, name="download")

"""How often births tell the date of stocks rightly, on windows of real series.

    python scripts/validation/stock_dates.py DATA

DATA is the folder of real files that the tests use. Each series of January stocks is also offered
as the December stocks of the year before, and its yearly means as mid-year stocks.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

from stablepop.readers import read_table
from stablepop.stages.ingest.dates import StockDates

SERIES = {
    "Sweden": ("offices/scb_births.csv", "offices/scb_population.csv", 1),
    "England and Wales": ("hmd/GBRTENW/Births.txt*", "hmd/GBRTENW/Population.txt*", 0),
}


def outcomes(data: Path, length: int) -> Counter[str]:
    found: Counter[str] = Counter()
    for births_file, stocks_file, lag in SERIES.values():
        births = read_table(next(data.glob(births_file)), "births_by_sex", country="all")
        stocks = read_table(next(data.glob(stocks_file)), "population", country="all")
        january = stocks.table.query("age == 0 and not closing").eval(f"year = year + {lag}")
        following = january.groupby("sex", observed=True)["value"].shift(-1)
        offered = {
            "january": january,
            "midyear": january.assign(value=(january["value"] + following) / 2),
            "december": january.eval("year = year - 1"),
        }
        years = births.table["year"]
        for first in range(years.min() + 1, years.max() - length + 1):
            for truth, table in offered.items():
                window = table[table["year"].between(first, first + length - 1)]
                dates = StockDates()
                dates.see(births)
                dates.see(replace(stocks, table=window, reference_known=False))
                told, finding = dates.date("")
                guessed = finding.code == "reference_assumed"
                found["not told" if guessed else "right" if told == truth else "wrong"] += 1
                dates.see(replace(stocks, table=window, reference_known=True))
                found["a true date doubted"] += len(dates.doubts(truth, ""))
    return found


if __name__ == "__main__":
    for length in (10, 20, 30):
        print(f"{length} years:", dict(outcomes(Path(sys.argv[1]), length)))

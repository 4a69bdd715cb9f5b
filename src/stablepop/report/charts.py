"""The charts of a country's page: what each shows and what it needs. Scripts draw them by id."""

from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa


class Need(NamedTuple):
    """A chart is drawn if `table` has a figure in any of `columns`. If not, `lack` says why.

    With `whole`, the column must be without a gap in some year.
    """

    table: str
    columns: tuple[str, ...]
    lack: str
    whole: bool = False

    def met(self, tables: Mapping[str, pa.Table]) -> bool:
        table = tables[self.table]
        if self.whole:
            gaps = (table["year"].filter(table[name].is_null()) for name in self.columns)
            return any(len(years.unique()) < len(table["year"].unique()) for years in gaps)
        return any(table[name].null_count < len(table) for name in self.columns)


class Chart(NamedTuple):
    id: str
    title: str
    note: str
    need: Need


_NO_LIFE_TABLE = "there is no complete life table, which needs mortality at every age"
_NO_NRR = "there is no net reproduction rate, which needs fertility and women's mortality by age"
_COMPLETE = "needs fertility, mortality and the population by age and sex in one year"
_NO_PROJECTION = f"there is no projection, which {_COMPLETE}"

SECTIONS: dict[str, tuple[Chart, ...]] = {
    "Replacement": (
        Chart(
            "nrr",
            "Net reproduction rate",
            "Daughters that a newborn girl would have at each period's fertility and mortality.",
            Need("indicators", ("nrr",), _NO_NRR),
        ),
        Chart(
            "pyramid",
            "Age structure",
            "The stable shape is where the period's rates lead. The stationary one is where its "
            "mortality leads with replacement fertility.",
            Need(
                "stable",
                ("stable_share", "stationary_share", "observed"),
                "neither the population nor mortality is known for each sex at every age",
                whole=True,
            ),
        ),
        Chart(
            "tfr",
            "Total fertility rate",
            "Replacement takes more than two children, as some girls die young and boys "
            "outnumber girls at birth.",
            Need("indicators", ("tfr",), "there are no fertility rates by mother's age"),
        ),
        Chart(
            "growth",
            "Intrinsic and actual growth",
            "Intrinsic growth, found in three ways, is what the rates would yield in the end. "
            "Actual growth also reflects age structure and migration.",
            Need(
                "indicators",
                ("r_lotka", "growth_rate"),
                "there is neither a net reproduction rate nor a population at two dates",
            ),
        ),
        Chart(
            "maternity",
            "Net maternity",
            "Daughters that a newborn girl would have at each age. The area is the net "
            "reproduction rate.",
            Need("fertility", ("net_maternity",), _NO_NRR),
        ),
        Chart(
            "sauvy",
            "What replacement would take",
            "Sauvy's curve: each point on it is a change in fertility and mortality that "
            "together give exact replacement.",
            Need("indicators", ("sauvy_fertility_factor",), f"{_NO_NRR}, or it is zero"),
        ),
    ),
    "Mortality": (
        Chart(
            "e0",
            "Life expectancy at birth",
            "Mean length of life at each period's death rates.",
            Need("indicators", ("e0_female", "e0_male", "e0_total"), _NO_LIFE_TABLE),
        ),
        Chart(
            "survival",
            "Survival",
            "How many of 100,000 newborns would reach each age.",
            Need("life_tables", ("lx",), _NO_LIFE_TABLE),
        ),
        Chart(
            "mortality",
            "Death rates",
            "Each gridline is ten times the one below. An age with no deaths is a gap.",
            Need("life_tables", ("mx",), _NO_LIFE_TABLE),
        ),
    ),
    "Outlook": (
        Chart(
            "totals",
            "Projected population",
            "What would follow from each scenario's assumptions. These are not predictions.",
            Need("projection_totals", ("population",), _NO_PROJECTION),
        ),
        Chart(
            "futures",
            "Projected age structure",
            "Each scenario's pyramid over the one that it starts from.",
            Need("projections", ("population",), _NO_PROJECTION),
        ),
        Chart(
            "momentum",
            "Momentum",
            "Growth or decline built into the age structure: what would still follow if "
            "fertility moved to replacement at once.",
            Need("indicators", ("momentum",), f"there is no momentum, which {_COMPLETE}"),
        ),
        Chart(
            "convergence",
            "Convergence to the stable structure",
            "Under fixed rates a population forgets the shape that it started with.",
            Need("projection_totals", ("distance_to_stable",), _NO_PROJECTION),
        ),
        Chart(
            "curves",
            "Fitted growth curves",
            "Curves through past totals, which know nothing of age or fertility. Where they "
            "part, the past does not settle the future.",
            Need(
                "growth_fitted",
                ("fitted",),
                "no curve could be fitted, which needs a run of total populations that suits it",
            ),
        ),
    ),
}

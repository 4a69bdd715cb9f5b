"""The charts of a country's page: what each shows and what it needs. Scripts draw them by id."""

from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa

from stablepop.report.measures import E0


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
        columns = [name for name in self.columns if table.schema.get_field_index(name) >= 0]
        if self.whole:
            gaps = (table["year"].filter(table[name].is_null()) for name in columns)
            return any(len(years.unique()) < len(table["year"].unique()) for years in gaps)
        return any(table[name].null_count < len(table) for name in columns)


class Chart(NamedTuple):
    """A `detail` is folded away. An `optional` chart is not missed where it cannot be drawn."""

    id: str
    title: str
    note: str
    need: Need
    detail: bool = False
    optional: bool = False


_NO_LIFE_TABLE = "there is no complete life table, which needs mortality at every age"
_NO_NRR = "there is no net reproduction rate, which needs fertility and women's mortality by age"
_NO_FERTILITY = "there are no fertility rates by mother's age"
_COMPLETE = "needs fertility, mortality and the population by age and sex in one year"
_NO_PROJECTION = f"there is no projection, which {_COMPLETE}"
_NO_GENERATION = "the data do not follow any generation to the end"
_NO_FORECAST = "there is no forecast"

SECTIONS: dict[str, tuple[Chart, ...]] = {
    "Replacement": (
        Chart(
            "nrr",
            "Net reproduction rate",
            "Daughters that a newborn girl would have at each period's fertility and mortality.",
            Need("indicators", ("nrr",), _NO_NRR),
        ),
        Chart(
            "migration",
            "Replacement with migration",
            "The same rate when girls and women who arrive or leave are counted too. Migration is "
            "inferred from changes in the population, so it also holds their errors.",
            Need(
                "indicators",
                ("nrr_with_migration",),
                "migration is inferred from births and the population by age at two dates",
            ),
        ),
        Chart(
            "maternity",
            "Net maternity",
            "Daughters that a newborn girl would have at each age. The area is the net "
            "reproduction rate.",
            Need("fertility", ("net_maternity",), _NO_NRR),
            detail=True,
        ),
        Chart(
            "sauvy",
            "What replacement would take",
            "Sauvy's curve: each point on it is a change in fertility and mortality that "
            "together give exact replacement.",
            Need("indicators", ("sauvy_fertility_factor",), _NO_NRR),
            detail=True,
        ),
    ),
    "Fertility": (
        Chart(
            "tfr",
            "Total fertility rate",
            "Children that a woman would have at each period's rates. Replacement takes more "
            "than two, as some girls die young and boys outnumber girls at birth.",
            Need("indicators", ("tfr",), _NO_FERTILITY),
        ),
        Chart(
            "asfr",
            "Fertility by age",
            "Births in a year to 1,000 women of each age.",
            Need("fertility", ("asfr",), _NO_FERTILITY),
        ),
    ),
    "Mortality": (
        Chart(
            "e0",
            "Life expectancy at birth",
            "Mean length of life at each period's death rates.",
            Need("indicators", E0, _NO_LIFE_TABLE),
        ),
        Chart(
            "infants",
            "Deaths in childhood",
            "Of 1,000 babies, how many would die before their first and their fifth birthday.",
            Need(
                "indicators",
                ("infant_mortality", "under_five_mortality"),
                "the tables do not give mortality at the youngest ages apart",
            ),
        ),
        Chart(
            "survival",
            "Survival",
            "How many of 100,000 newborns would reach each age.",
            Need("life_tables", ("lx",), _NO_LIFE_TABLE),
            detail=True,
        ),
        Chart(
            "mortality",
            "Death rates",
            "Each gridline is ten times the one below. An age with no deaths is a gap.",
            Need("life_tables", ("mx",), _NO_LIFE_TABLE),
            detail=True,
        ),
    ),
    "Population": (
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
            "equivalent",
            "The stable equivalent",
            "The stable population that has the same long-run future as the real one, if the "
            "period's rates hold and no one migrates.",
            Need("stable", ("stable_equivalent",), f"there is none, as it {_COMPLETE}"),
        ),
        Chart(
            "events",
            "Births and deaths",
            "Numbers in a year. The gap between them is natural increase or decrease.",
            Need("indicators", ("births", "deaths"), "the input has no counts of either"),
            detail=True,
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
            detail=True,
        ),
        Chart(
            "ageing",
            "Median age",
            "Half of the population is younger, and half is older.",
            Need("indicators", ("median_age",), "the population is not known by age"),
            detail=True,
        ),
        Chart(
            "momentum",
            "Momentum",
            "Growth or decline built into the age structure: what would still follow if "
            "fertility moved to replacement at once.",
            Need("indicators", ("momentum",), f"there is no momentum, which {_COMPLETE}"),
            detail=True,
        ),
    ),
    "Generations": (
        Chart(
            "completed",
            "Completed fertility",
            "Children that the women born in each year really had, drawn at the date when they "
            "were at their mean age of childbearing, beside each period's rate.",
            Need("cohorts", ("completed_fertility",), _NO_GENERATION),
        ),
        Chart(
            "lifespans",
            "Length of life of generations",
            "How long those born in each year really lived, beside the life expectancy at the "
            "death rates of that year.",
            Need("cohorts", E0[:2], _NO_GENERATION),
        ),
    ),
    "Forecast": (
        Chart(
            "fan",
            "Forecast",
            "What is likely if past trends go on. Four outcomes in five should fall in the darker "
            "band, and 19 in 20 in the whole fan.",
            Need("forecasts", ("median",), _NO_FORECAST),
            optional=True,
        ),
        Chart(
            "likely",
            "Forecast age structure",
            "The middle forecast for each age, between the ends of its 95% band.",
            Need("forecast_pyramids", ("median",), _NO_FORECAST),
            optional=True,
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
            "convergence",
            "Convergence to the stable structure",
            "Under fixed rates a population forgets the shape that it started with.",
            Need("projection_totals", ("distance_to_stable",), _NO_PROJECTION),
            detail=True,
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
            detail=True,
        ),
    ),
}

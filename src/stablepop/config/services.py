"""What the sources by name consist of, and whom they credit."""

from stablepop.config.hints import Reference
from stablepop.config.kinds import Kind

EUROSTAT_TABLES: dict[Kind, str] = {
    "births": "demo_fasec",
    "deaths": "demo_magec",
    "population": "demo_pjan",
}
EUROSTAT_EARLY_BIRTHS = "demo_fordagec"
EUROSTAT_CODES = {"GR": "EL", "GB": "UK"}
EUROSTAT_CREDIT = "Eurostat (demo_fasec, demo_fordagec, demo_magec, demo_pjan), CC BY 4.0"

# The year of the revision is also the first that it projects.
UN_REVISION = 2024
UN_FILES: dict[Kind, tuple[str, ...]] = {
    "births_by_sex": ("WPP2024_Demographic_Indicators_Medium",),
    "population": (
        "WPP2024_Population1JanuaryBySingleAgeSex_Medium_1950-2023",
        "WPP2024_Population1JanuaryBySingleAgeSex_Medium_2024-2100",
    ),
    "exposures": ("WPP2024_PopulationExposureBySingleAgeSex_Medium_1950-2023",),
    "deaths": ("WPP2024_DeathsBySingleAgeSex_Medium_1950-2023",),
    "fertility_rates": ("WPP2024_Fertility_by_Age5",),
}
UN_CREDIT = "United Nations, World Population Prospects{}, CC BY 3.0 IGO"


def is_un_region(code: str) -> bool:
    """Whether one of the UN's numbers is of a group of countries."""
    return code.isdecimal() and int(code) >= 900


def un_reference(name: str) -> Reference | None:
    """The date of the stocks in one of the UN's files, which only its name or address tells."""
    marks: dict[str, Reference] = {
        "_population1januaryby": "january",
        "_populationexposureby": "mean",
        "_populationby": "midyear",
    }
    return next((date for mark, date in marks.items() if mark in name.lower()), None)

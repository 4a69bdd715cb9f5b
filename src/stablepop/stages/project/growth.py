"""Growth curves fitted to each country's total population."""

import numpy as np
import pandas as pd

from stablepop.demography.growth import fit_growth_curves

YEARS_AHEAD = 50


def growth_tables(totals: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables `growth` and `growth_fitted`, from the columns country, year and population.

    `growth` has a row for each country and curve. `growth_fitted` has the curves that could be
    fitted, at the observed years and at each of the 50 after the last.
    """
    totals = totals.dropna(subset="population")
    row, names = pd.factorize(totals["country"].astype(str), sort=True)
    countries = pd.Categorical(names, dtype=totals["country"].astype("category").dtype)
    order = np.lexsort((totals["year"], row))
    row = row[order]
    counts = np.bincount(row, minlength=len(names))
    place = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]

    years, population = np.full((2, len(names), counts.max(initial=1)), np.nan)
    years[row, place] = totals["year"].to_numpy(float)[order]
    population[row, place] = totals["population"].to_numpy(float)[order]
    first, last = years[:, 0], np.nanmax(years, axis=-1)

    curves, fits = zip(*sorted(fit_growth_curves(years, population).items()), strict=True)
    reasons = np.stack([fit.reason for fit in fits], axis=-1)
    country, curve = np.indices(reasons.shape).reshape(2, -1)
    growth = {
        "country": countries.take(country),
        "year": first[country].astype("int32"),
        "curve": pd.Categorical.from_codes(curve, curves),
        "last_year": last[country].astype("int32"),
        "ceiling": np.stack([fit.ceiling for fit in fits], axis=-1).ravel(),
        "inflection_year": np.stack([fit.inflection for fit in fits], axis=-1).ravel(),
        "fit_error": np.stack([fit.error for fit in fits], axis=-1).ravel(),
        "reason": pd.array([reason or None for reason in reasons.ravel().tolist()], dtype="str"),
    }

    ahead = last[:, None] + np.arange(1, YEARS_AHEAD + 1)
    years = np.hstack([years, ahead])
    population = np.hstack([population, np.full_like(ahead, np.nan)])
    fitted = np.stack([fit.at(years) for fit in fits], axis=-1)
    country, place, curve = np.nonzero(~np.isnan(fitted))
    growth_fitted = {
        "country": countries.take(country),
        "year": years[country, place].astype("int32"),
        "curve": pd.Categorical.from_codes(curve, curves),
        "population": population[country, place],
        "fitted": fitted[country, place, curve],
    }
    return {"growth": pd.DataFrame(growth), "growth_fitted": pd.DataFrame(growth_fitted)}

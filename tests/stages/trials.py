"""Put each mistake into a copy of a country, and see what moves and what is said."""

import pandas as pd

from tests.stages.synthetic import analyse

# These speak of small numbers or of an estimate, and name no mistake.
_INCIDENTAL = {"few_births", "few_deaths", "fit_failed", "closed_lower", "stock_carried"}
_MOVED = {"nrr": 0.02, "e0_female": 0.25, "e0_male": 0.25}


def analyse_all(countries, reference="january"):
    """The results of several countries' tables, as one source."""
    kinds = next(iter(countries.values()))
    frames = {
        kind: pd.concat([tables[kind].frame(name) for name, tables in countries.items()])
        for kind in kinds
    }
    hints = {"population": {"reference": reference}} if "population" in kinds else {}
    return analyse(**frames, hints=hints, settings={"projection": {"horizon": 1}})


def alarms(results):
    return results["findings"].query("severity != 'info' and code not in @_INCIDENTAL")


def try_mistakes(tables, mistakes, reference="january"):
    """By mistake: whether a headline figure moves or is lost, and the warnings that are new."""
    spoilt = {name: mistake(tables) for name, mistake in mistakes.items()}
    results = analyse_all({"sound": tables} | spoilt, reference)
    figures = results["indicators"].set_index(["country", "year"])[list(_MOVED)]
    said = alarms(results)
    said = said[~said.message.isin(said.message[said.country == "sound"])]
    rows = {}
    for name in mistakes:
        gaps = (figures.loc[name] - figures.loc["sound"]).abs()
        new = said[said.country == name]
        rows[name] = {
            "matters": (gaps >= pd.Series(_MOVED)).any(axis=None) or "error" in set(new.severity),
            "warnings": new.code[new.severity == "warning"].tolist(),
            "codes": new.code.tolist(),
            "messages": new.message.tolist(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")

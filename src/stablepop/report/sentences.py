"""Plain answers to a reader's questions, made from one period's figures."""

import math
from typing import NamedTuple

from stablepop.report.findings import tally
from stablepop.report.measures import MEASURES, standing
from stablepop.report.population import (
    FORECAST,
    OURS,
    PUBLISHER,
    Population,
    has_figures,
    is_untested,
)
from stablepop.report.published import Row
from stablepop.report.words import (
    about,
    growth_interval,
    listed,
    number,
    period,
    persons,
    stock_date,
    stock_year,
)

_IMPLIED = {
    "above": ("growing", "growth"),
    "below": ("shrinking", "decline"),
    "at": ("steady", "no change"),
}
_SEXES = {"e0_female": ("girl", "women"), "e0_male": ("boy", "men")}
_WITNESSES = {"births": "the number of young children", "deaths": "the numbers of old people"}


class Answer(NamedTuple):
    """A few words, the sentences behind them, and a tone that colours them."""

    verdict: str
    text: str
    tone: str = "plain"


def answers(population: Population) -> dict[str, list[Answer]]:
    """The questions that the data can answer, each with its answer for every period."""
    rows, found = population.rows, {}
    reproduces = population.has("nrr")
    if not reproduces and population.has(*_SEXES, "e0_total"):
        found["How long do people live?"] = [longevity(row) for row in rows]
    if reproduces:
        found["Does it replace itself?"] = [replacement(row) for row in rows]
    elif population.has("tfr"):
        found["How many children do women have?"] = [family_size(row) for row in rows]
    if reproduces or (len(found) < 2 and population.has("population")):
        found["Where is it heading?"] = [heading(row, population.with_growth(row)) for row in rows]
    return found | {"Can the figures be trusted?": [trust(row, population) for row in rows]}


def _rates(row: Row, kind: str = "") -> str:
    return f"At the {kind}rates {'forecast for' if row['forecast'] else 'of'} {period(row)}"


def longevity(row: Row) -> Answer:
    known = {words: number(row[c], 1) for c, words in _SEXES.items() if row[c] is not None}
    if known:
        verdict = ", ".join(f"{adults} {years}" for (_, adults), years in known.items())
        (child, _), years = next(iter(known.items()))
        lives = f"a newborn {child} would live {years} years on average"
        lives += "".join(f", and a {c} {y}" for (c, _), y in list(known.items())[1:])
    elif row["e0_total"] is not None:
        verdict = number(row["e0_total"], 1)
        lives = f"a newborn would live {verdict} years on average"
    else:
        return Answer("Not known", f"The tables give no life expectancy for {period(row)}.")
    text = f"{_rates(row, 'death ')}, {lives}."
    if row.get("infant_mortality") is not None:
        infants = MEASURES["infant_mortality"].text(row)
        text += f" Of every 1,000 babies, {infants} would die before their first birthday."
    return Answer(f"{verdict.capitalize()} years", text)


def family_size(row: Row) -> Answer:
    if row["tfr"] is None:
        return Answer("Not known", f"The tables give no fertility rates for {period(row)}.")
    children = number(row["tfr"], 2)
    text = f"{_rates(row, 'birth ')}, a woman would have {children} children in her life."
    return Answer(f"{children} on average", text)


def replacement(row: Row) -> Answer:
    nrr, tfr, stands = row["nrr"], row["tfr"], standing(row)
    if nrr is None:
        needs = "The answer needs both fertility and women's mortality by age."
        return Answer("Not known", f"{family_size(row).text} {needs}")
    if nrr == 0:
        return Answer("No: no daughters", f"{_rates(row)}, no generation would follow.", "below")

    daughters = round(100 * round(nrr, 2))
    size = f"{abs(daughters - 100)}% {'larger' if nrr > 1 else 'smaller'} than"
    text = (
        f"{_rates(row)}, 100 newborn girls would go on to have {daughters} "
        f"daughter{'' if daughters == 1 else 's'}, so without migration each generation would be "
        f"{'about as large as' if daughters == 100 else size} the one before."
    )
    if tfr is not None:
        text += (
            f" Fertility is {number(tfr, 2)} children per woman; "
            f"replacement takes {number(tfr / nrr, 2)}."
        )
    if stands == "unclear":
        text += " The gap from replacement is small enough to be chance."
    verdicts = {
        "above": "Yes: above replacement",
        "below": "No: below replacement",
        "at": "Just: at replacement",
        "unclear": "Too close to call",
    }
    return Answer(verdicts[stands], text, stands)


def heading(row: Row, growing: Row) -> Answer:
    """`growing` is the row whose actual growth is told."""
    growth, stands = growing["growth_rate"], standing(row)
    text = " ".join(filter(None, [_present(growing), _long_run(row), _momentum(row)]))
    now = None if growth is None else _direction(growth, "growing", "shrinking", "steady")
    later, implied = _IMPLIED.get(stands, (None, None))
    if now and now == later:
        verdict = f"{now}, as its rates imply"
    elif later:
        verdict = f"{now}; its rates imply {implied}" if now else f"its rates imply {implied}"
    elif now:
        verdict = f"{now}; long run {'unclear' if stands == 'unclear' else 'not known'}"
    else:
        verdict = "long run unclear" if stands == "unclear" else "not known"
    return Answer(verdict.capitalize(), text, stands)


def _direction(rate: float, up: str, down: str, level: str) -> str:
    """The word for a yearly rate, which is level if it is written as 0.00%."""
    return level if round(100 * rate, 2) == 0 else up if rate > 0 else down


def _pace(rate: float) -> str:
    return f"by {number(abs(100 * rate), 2)}% a year"


def _present(row: Row) -> str:
    size, growth = row["population"], row["growth_rate"]
    if growth is None:
        verb, date = "is forecast to be" if row["forecast"] else "was", stock_date(row)
        when = f"{'at' if date.startswith('the') else 'in'} {date}"
        return "" if size is None else f"The population {verb} {persons(size)} {when}."
    pace = _pace(growth)
    if row["forecast"]:
        change = "is forecast to " + _direction(
            growth, f"grow {pace}", f"shrink {pace}", "hold steady"
        )
    else:
        change = _direction(growth, f"grew {pace}", f"shrank {pace}", "held steady")
    return f"From {growth_interval(row)} the population {change}, migration included."


def _long_run(row: Row) -> str:
    rate = row["r_lotka"]
    if row["nrr"] == 0:
        fate = "die out"
    elif rate is None or row["nrr"] is None:
        return "Its long-run course cannot be told without both birth and death rates."
    elif round(row["nrr"], 2) == 1:
        fate = "hold about steady"
    else:
        verb, turning = ("grow", "doubling") if rate > 0 else ("shrink", "halving")
        fate = f"{verb} {_pace(rate)}, {turning} every {number(math.log(2) / abs(rate))} years"
    return f"At fixed rates and with no migration, the population would in the end {fate}."


def _momentum(row: Row) -> str:
    if row["momentum"] is None:
        return ""
    change = round(100 * round(row["momentum"], 2)) - 100
    level = f"{abs(change)}% {'above' if change > 0 else 'below'}" if change else "at about"
    who = "the female population" if row.get("women_only") else "it"
    size = f"its {stock_year(row)} size"
    return f"With replacement fertility instead, {who} would settle {level} {size}."


def stable_equivalent(row: Row) -> str:
    size, real = row["stable_equivalent_size"], row["population"]
    if size is None:
        return ""
    subject = "The stable equivalent"
    if row.get("women_only"):  # The real size may count men too.
        subject, real = "For women alone, the stable equivalent", None
    text = (
        f"{subject} is {persons(size)}: a population of that size, which already had "
        "the age structure that these rates lead to, would end up as large as the real one."
    )
    if real and (gap := round(100 * size / real) - 100):
        side, ahead = ("above", "larger") if gap > 0 else ("below", "smaller")
        text += f" It is {abs(gap)}% {side} the real size, because future mothers are a {ahead} "
        text += "share of the real population."
    return text


def migration(row: Row) -> str:
    """What migration does for replacement, and how much of it would hold the size."""
    text = []
    if row.get("nrr_with_migration") is not None:
        daughters = round(100 * row["nrr_with_migration"])
        text.append(
            f"Counting the migration of {period(row)}, 100 newborn girls would be followed by "
            f"{daughters} in the next generation."
        )
    if row.get("replacement_migration") is not None:
        text.append(
            "To hold the population at its size for good under these rates would take net "
            f"immigration of about {about(row['replacement_migration'])} people a year."
        )
    return " ".join(text)


def _cross_checks(row: Row) -> list[str]:
    """Which counts the other tables bear out. Tables of earlier releases do not say."""
    results = {k: row.get(f"{k}_check") for k in _WITNESSES if row[k] is not None}
    verbs = {"confirmed": "agree with", "contradicted": "do not agree with"}
    text = [
        f"The {kind} {verbs[result]} {_WITNESSES[kind]}."
        for kind, result in results.items()
        if result in verbs
    ]
    if untested := [kind for kind, result in results.items() if result == "not_testable"]:
        text.append(f"The {listed(untested)} could not be checked against the other tables.")
    return text


def trust(row: Row, population: Population) -> Answer:
    current = population.faults(row)
    text = ["These figures describe no real population."] * population.synthetic
    if not has_figures(row):
        return Answer("No figures", f"The tables give no headline figure for {period(row)}.")
    if row["forecast"]:
        text.append("The input for this period is its publisher's forecast.")
    elif row["publisher_estimate"]:
        text.append("The input is its publisher's estimate, not a count.")
    else:
        text += _cross_checks(row)
    if estimates := population.estimates(row):
        steps = listed([title[0].lower() + title[1:] for title in estimates])
        text.append(f"The figures rest in part on our own estimates: {steps}.")
    if interval := MEASURES["nrr"].interval(row):
        text.append(
            f"Allowing for chance, the net reproduction rate lies from {interval} (95% interval). "
            "Errors in the counts would add to that."
        )
    text.append(f"The checks raised {tally(current) or 'no error or warning'} for {period(row)}.")

    severities = {finding["severity"] for finding in current}
    verdicts = (
        (population.synthetic, "No: synthetic data", "warning"),
        ("error" in severities, "In part: see the errors", "error"),
        (row["basis"] == FORECAST, "Only as a forecast", "warning"),
        ("warning" in severities, "With care: see the warnings", "warning"),
        (row["basis"] == PUBLISHER, "As the publisher's estimates", "plain"),
        (row["basis"] == OURS, "As estimates, in part", "plain"),
        (is_untested(row), "Not cross-checked", "plain"),
        (True, "No fault found", "plain"),
    )
    verdict, tone = next((verdict, tone) for holds, verdict, tone in verdicts if holds)
    return Answer(verdict, " ".join(text), tone)

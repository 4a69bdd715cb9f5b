"""Plain answers to a reader's three questions, made from one period's figures."""

import math
import re
from typing import NamedTuple

from stablepop.report.measures import MEASURES, number, period, persons, standing, tally
from stablepop.report.published import Row

_IMPLIED = {
    "above": ("growing", "growth"),
    "below": ("shrinking", "decline"),
    "at": ("steady", "no change"),
}
_YEAR_LIST = re.compile(r"(\d+(?:–\d+)?(?:, \d+(?:–\d+)?)*): ")


class Answer(NamedTuple):
    """A few words, the sentences behind them, and a tone that colours them."""

    verdict: str
    text: str
    tone: str = "plain"


def answers(row: Row, findings: list[Row], *, synthetic: bool) -> dict[str, Answer]:
    return {
        "Does it replace itself?": replacement(row),
        "Where is it heading?": heading(row),
        "Can the figures be trusted?": trust(row, findings, synthetic=synthetic),
    }


def replacement(row: Row) -> Answer:
    nrr, tfr, stands = row["nrr"], row["tfr"], standing(row)
    rates = f"At the rates {'forecast for' if row['forecast'] else 'of'} {period(row)}"
    if nrr is None:
        known = (
            f"The tables have no fertility rates for {period(row)}."
            if tfr is None
            else f"{rates}, a woman would have {number(tfr, 2)} children."
        )
        needs = "The answer needs both fertility and women's mortality by age."
        return Answer("Not known", f"{known} {needs}")
    if nrr == 0:
        return Answer("No: no daughters", f"{rates}, no generation would follow.", "below")

    daughters = round(100 * round(nrr, 2))
    size = f"{abs(daughters - 100)}% {'larger' if nrr > 1 else 'smaller'} than"
    text = (
        f"{rates}, 100 newborn girls would go on to have {daughters} "
        f"daughter{'' if daughters == 1 else 's'}, so each generation would be "
        f"{'about as large as' if daughters == 100 else size} the one before."
    )
    if tfr is not None:
        text += (
            f" Fertility is {number(tfr, 2)} children per woman; "
            f"replacement takes {number(tfr / nrr, 2)}."
        )
    if stands == "unclear":
        text += " Any gap from replacement is within the reach of chance."
    verdicts = {
        "above": "Yes: above replacement",
        "below": "No: below replacement",
        "at": "Just: at replacement",
        "unclear": "Too close to call",
    }
    return Answer(verdicts[stands], text, stands)


def heading(row: Row) -> Answer:
    growth, stands = row["growth_rate"], standing(row)
    text = " ".join(filter(None, [_present(row), _long_run(row), _momentum(row)]))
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
        verb = "is forecast to be" if row["forecast"] else "was"
        return "" if size is None else f"The population {verb} {persons(size)} in {row['year']}."
    pace = _pace(growth)
    if row["forecast"]:
        change = "is forecast to " + _direction(
            growth, f"grow {pace}", f"shrink {pace}", "hold steady"
        )
    else:
        change = _direction(growth, f"grew {pace}", f"shrank {pace}", "held steady")
    return f"In {period(row)} the population {change}, migration included."


def _long_run(row: Row) -> str:
    rate = row["r_lotka"]
    if row["nrr"] == 0:
        fate = "die out"
    elif rate is None or row["nrr"] is None:
        return "The long-run course needs a net reproduction rate, which the tables lack."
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
    return f"With replacement fertility instead, it would settle {level} its {row['year']} size."


def concerns(finding: Row, year: int) -> bool:
    """A finding that repeats opens with its years, which need not fill its span."""
    if finding["year"] is None:
        return True
    if not finding["year"] <= year <= (finding["last_year"] or finding["year"]):
        return False
    if not (years := _YEAR_LIST.match(finding["message"])):
        return True
    runs = (run.split("–") for run in years[1].split(", "))
    return any(int(run[0]) <= year <= int(run[-1]) for run in runs)


def trust(row: Row, findings: list[Row], *, synthetic: bool) -> Answer:
    current = [finding for finding in findings if concerns(finding, row["year"])]
    text = []
    if synthetic:
        text.append("These figures describe no real population.")
    if row["forecast"]:
        text.append("The input for this period is its publisher's forecast, not an observation.")
    if interval := MEASURES["nrr"].interval(row):
        text.append(
            f"Allowing for chance in births and deaths, the net reproduction rate lies from "
            f"{interval} (95% interval). Errors in the counts would add to that."
        )
    elif row["nrr"]:
        text.append("The net reproduction rate has no interval: that needs birth and death counts.")
    if faults := tally(current):
        text.append(f"The checks raised {faults} for {period(row)}.")
    elif others := tally(findings):
        text.append(f"The checks raised no fault for {period(row)}, and {others} for other years.")
    else:
        text.append("The checks raised no error or warning.")

    severities = {finding["severity"] for finding in current}
    if synthetic:
        verdict, tone = "No: synthetic data", "warning"
    elif "error" in severities:
        verdict, tone = "In part: see the errors", "error"
    elif row["forecast"]:
        verdict, tone = "Only as a forecast", "warning"
    elif "warning" in severities:
        verdict, tone = "With care: see the warnings", "warning"
    else:
        verdict, tone = "No fault found", "plain"
    return Answer(verdict, " ".join(text), tone)

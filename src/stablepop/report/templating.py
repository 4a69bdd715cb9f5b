"""The templates, and the helpers that they may call."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from stablepop.report import findings, life_table, population, sparklines, words
from stablepop.report.revisions import exact
from stablepop.report.sources import Sources


def css_string(text: str) -> Markup:
    """A quoted string that no text can break out of, nor out of its style block."""
    escaped = (c if c.isalnum() or c == " " else f"\\{ord(c):06x} " for c in text)
    return Markup(f'"{"".join(escaped)}"')


def figure_rows(rows: Iterable[Sequence[str]]) -> Markup:
    """Table rows, each a heading and figures. A line break in a heading starts its small print."""
    # Escaped at one go: cell by cell, these tables took a third of a page's time.
    text = str(escape("\v".join("\t".join(row) for row in rows)))
    text = re.sub(r"\n([^\t]*)", r"<small>\1</small>", text)
    return Markup(text and "<tr><th>" + text.replace("\t", "<td>").replace("\v", "\n<tr><th>"))


def environment(version: str, sources: Sources) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (
        *(words.number, words.persons, words.counted, words.period, words.span, findings.tally),
        *(
            figure_rows,
            words.stock_date,
            population.credit_of,
            population.retrieved,
            exact,
            css_string,
        ),
    )
    templates.filters |= {helper.__name__: helper for helper in helpers}
    templates.globals |= {
        "version": version,
        "sources": sources.settings,
        "inputs": sources.inputs,
        "severities": findings.SEVERITIES,
        "sex_names": life_table.SEX_NAMES,
        "life_table_headings": life_table.LIFE_TABLE,
        "spark_box": f"0 0 {sparklines.WIDTH} {sparklines.HEIGHT}",
    }
    # A chart's frame is the same on every page.
    parts = vars(templates.get_template("parts.html").module)
    templates.globals["chart_frame"] = cache(parts["figure"])
    return templates

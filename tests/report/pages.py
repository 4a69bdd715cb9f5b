"""Reading pages as a reader would."""

from pathlib import Path

import pandas as pd

SCALES = {"%": 0.01, " million": 1e6, " billion": 1e9, "": 1}


def only_page(reports):
    (page,) = (reports / "countries").iterdir()
    return page


def follow(visit, reports, name, **options):
    """Go from the overview to a country's page."""
    page = visit(reports / "index.html", **options)
    page.locator("#countries").get_by_role("link", name=name, exact=True).click()
    page.wait_for_url("**/countries/*")
    return page


def download(page, chart, kind):
    with page.expect_download() as waiting:
        page.click(f"#{chart} [data-format={kind}]")
    return Path(waiting.value.path())


def chart_data(page, chart):
    path = download(page, chart, "csv")
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def shows(text, value):
    """Whether `text` is `value` to its last digit, or a dash for a missing one."""
    text = text.strip().replace("−", "-").replace(",", "")
    if pd.isna(value) or text == "–":
        return pd.isna(value) and text == "–"
    suffix = next(suffix for suffix in SCALES if text.endswith(suffix))
    digits = text.removesuffix(suffix)
    half_unit = 0.5 * 10 ** -len(digits.partition(".")[2])
    return abs(float(digits) - value / SCALES[suffix]) <= half_unit * (1 + 1e-9)


def headline(page):
    tiles = page.locator(".figures > div")
    pairs = "tiles => tiles.map(t => [t.dataset.measure, t.querySelector('.value').textContent])"
    return dict(tiles.evaluate_all(pairs))


def names(page):
    return page.locator("#countries tbody tr:visible th a").all_text_contents()

"""Reading pages as a reader would."""

from pathlib import Path

import pandas as pd

from stablepop.report.measures import MEASURES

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


def unfold(page):
    page.evaluate("""async () => {
        for (const fold of document.querySelectorAll('details')) fold.open = true;
        await new Promise(done => setTimeout(() => requestAnimationFrame(done)));
    }""")
    return page


def download(page, chart, kind):
    unfold(page)
    with page.expect_download() as waiting:
        page.click(f"#{chart} [data-format={kind}]")
    return Path(waiting.value.path())


def chart_data(page, chart):
    path = download(page, chart, "csv")
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def shows(text, value):
    """Whether `text` is `value`, as a page carries it, to its last digit; or a dash for none."""
    text = text.strip().replace("−", "-").replace(",", "")
    if pd.isna(value) or text == "–":
        return pd.isna(value) and text == "–"
    suffix = next(suffix for suffix in SCALES if text.endswith(suffix))
    digits = text.removesuffix(suffix)
    half_unit = 0.5 * 10 ** -len(digits.partition(".")[2])
    return abs(float(digits) - value / SCALES[suffix]) <= half_unit + 1e-6 * abs(
        value / SCALES[suffix]
    )


def headline(page):
    tiles = page.locator(".figures > div")
    pairs = "tiles => tiles.map(t => [t.dataset.measure, t.querySelector('.value').textContent])"
    return dict(tiles.evaluate_all(pairs))


def names(page):
    return page.locator("#countries tbody tr:visible th a").all_text_contents()


def assert_headline(page, row):
    """The page is at the period of this row of `indicators`, and shows its figures."""
    assert page.inner_text("#period").startswith(str(row["year"]))
    figures = headline(page)
    assert "nrr" in figures
    row = pd.Series({name: row[name] * MEASURES[name].scale for name in figures})
    if pd.isna(row.get("growth_rate", 0)):  # The last known growth stands in.
        del figures["growth_rate"]
    assert {name: text for name, text in figures.items() if not shows(text, row[name])} == {}


def assert_overview(page, indicators):
    """Each row shows its country's last figures that are no forecast."""
    read = """rows => rows.map(row => [
        row.dataset.search,
        [...row.querySelectorAll('[data-measure]')].map(
            cell => [cell.dataset.measure, cell.querySelector('.value').textContent])])"""
    shown = page.locator("#countries tbody tr").evaluate_all(read)
    past = indicators[~indicators["forecast"] & ~indicators["aggregate"]]
    latest = past.groupby(["country_name", "country", "source"]).last()
    assert len(latest) == len(shown) > 0
    for key, row in latest.iterrows():
        cells = dict(shown)[" ".join(key)]
        assert [shows(text, row[name]) for name, text in cells] == [True] * 7, key


def assert_fits(page):
    """The page does not scroll sideways, and no chart's text is cut off or lies on other text."""
    assert unfold(page).evaluate("document.documentElement.scrollWidth <= innerWidth")
    faults = page.locator(".plot > svg").evaluate_all("""charts => charts.flatMap(chart => {
        const edge = chart.getBoundingClientRect();
        const texts = [...chart.querySelectorAll('text')].map(t => [t, t.getBoundingClientRect()]);
        const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
        return texts.filter(([, box], i) => box.left < edge.left - 2 || box.right > edge.right + 2
                || box.top < edge.top - 2 || box.bottom > edge.bottom + 2
                || texts.slice(0, i).some(([, other]) => meet(box, other)))
            .map(([text]) => `${chart.closest('figure').id}: ${text.textContent}`);
    })""")
    assert faults == [], page.url

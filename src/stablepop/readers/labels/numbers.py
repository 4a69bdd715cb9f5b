"""Cells as numbers: decimal and thousands marks, symbols for missing and nil, and flags.

"1.234" cannot be read alone. It is read as a decimal and marked, and `settle_marks` decides
once the whole table has been seen.
"""

import math
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels, cell_text
from stablepop.readers.formats.cells import Form as Form
from stablepop.readers.formats.cells import Numbers as Numbers
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.vocabulary import fold, phrase, words


class Cell(NamedTuple):
    value: float
    form: Form
    remark: str = ""
    """The flag of a figure, or the text of a cell that is none."""


_FLAGGED = re.compile(
    r"(.*?[\d:.])(?: ?([(\[][a-z, ]{1,8}[)\]]|\[note \d+\]|\(\d\)|[*†]+|[pr])"
    # Eurostat: a space, letters for the status, and after @ a letter for confidentiality.
    r"| ([bcdefimnprsuvz]{1,4}|[bcdefimnprsuvz]{0,4}@[a-z]))"
)
_WRITTEN = {
    Form.PLAIN: r"\d+(e[-+]?\d+)?|\d{1,3}([ ']\d{3})+",
    Form.EITHER_POINT: r"[1-9]\d{0,2}\.\d{3}",
    Form.EITHER_COMMA: r"[1-9]\d{0,2},\d{3}",
    Form.POINT: r"(\d+\.\d*|\.\d+)(e[-+]?\d+)?|[1-9]\d{0,2}(,\d\d)*([ ',]\d{3})+(\.\d+)?",
    Form.COMMA: r"\d*,\d+(e[-+]?\d+)?|[1-9]\d{0,2}([ '.]\d{3})+(,\d+)?",
}
_NUMBER = re.compile(
    "[-+]?(?:" + "|".join(f"(?P<{form.name}>{text})" for form, text in _WRITTEN.items()) + ")",
    re.ASCII,
)
# Most cells of a sheet, which need no further look. 1.234 is not among them.
_DECIMAL = re.compile(r"-?[0-9]{1,18}\.(?:[0-9]{4,30}|[0-9]{1,2})").fullmatch
_DECIMAL_MARK = {Form.POINT: ".", Form.COMMA: ","}


@lru_cache(maxsize=1 << 14)
def parse_cell(text: str) -> Cell:
    if len(text) < 16 and text.isascii() and text.isdigit():
        return Cell(float(text), Form.PLAIN)
    if _DECIMAL(text):
        return Cell(float(text), Form.POINT)
    plain = fold(text)
    if not plain:
        return Cell(math.nan, Form.BLANK)
    flag = ""
    if len(plain) < 60 and (flagged := _FLAGGED.fullmatch(plain)):
        plain, flag = flagged[1], (flagged[2] or flagged[3]).strip("()[]")
    if number := _NUMBER.fullmatch(plain):
        form = Form[str(number.lastgroup)]
        grouping = "[ '.]" if form in (Form.COMMA, Form.EITHER_COMMA) else "[ ',]"
        value = float(re.sub(grouping, "", plain).replace(",", "."))
        if math.isfinite(value):
            return Cell(value, form, flag)
    elif plain == "-":
        return Cell(0.0, Form.DASH)
    elif phrase(plain) in words("labels.zero"):
        return Cell(0.0, Form.PLAIN)
    elif re.fullmatch(r"\.+|--|[:/?·•*]|< ?\d\d?", plain) or phrase(plain) in words(
        "labels.missing"
    ):
        return Cell(math.nan, Form.MISSING, flag)
    return Cell(math.nan, Form.TEXT, text)


def is_figure(text: str) -> bool:
    """Whether a cell is a number, or a symbol in the place of one."""
    return bool(_DECIMAL(text)) or parse_cell(text).form < Form.BLANK


def is_number(text: str) -> bool:
    return bool(_DECIMAL(text)) or parse_cell(text).form < Form.DASH


def parse_numbers(column: pa.Array, job: Job) -> Numbers:
    """Arrow converts the ordinary cells; each distinct other cell is parsed once."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        values = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        if not np.isinf(values).any():
            forms = np.isnan(values) * np.uint8(Form.BLANK)
            return Numbers(values.copy(), forms, Labels.constant("", len(values)))
    column = column.cast(pa.string()).fill_null("")
    values, forms = _ordinary(column, job)
    remarks = Labels.constant("", len(values))
    odd = np.flatnonzero(~np.isfinite(values))
    if len(odd):
        texts = Labels.from_arrow(column.take(odd))
        meanings = (job.meaning(text) for text in texts.texts)
        cells = [parse_cell("missing" if text == IGNORE else text) for text in meanings]
        values[odd] = texts.spread([cell.value for cell in cells], float)
        forms[odd] = texts.spread([cell.form for cell in cells], np.uint8)
        found = Labels.of(["", *(cell.remark for cell in cells)])
        remarks = Labels(remarks.codes.astype(found.codes.dtype), found.texts)
        remarks.codes[odd] = found.codes[1:][texts.codes]
    return Numbers(values, forms, remarks)


def _ordinary(column: pa.Array, job: Job) -> tuple[Array, Array]:
    """Values of the cells that are digits with at most the usual decimal mark; NaN elsewhere."""
    forms = np.zeros(len(column), np.uint8)
    sample = column.take(np.arange(0, len(column), len(column) // 50 + 1)).to_pylist()
    seen = [parse_cell(cell_text(text)).form for text in sample]
    form = max(_DECIMAL_MARK, key=seen.count)
    mark = _DECIMAL_MARK[form] if form in seen else ""
    data = np.frombuffer(column.buffers()[2] or b"", np.uint8)
    values = None
    if mark == "." or not (data == ord(".")).any():
        with suppress(pa.ArrowInvalid):
            values = column.cast(pa.float64())
    if values is None:
        text = pc.ascii_trim_whitespace(column)
        shape = rf"^-?\d{{1,18}}(\{mark}\d+)?$" if mark else r"^-?\d{1,18}$"
        text = pc.if_else(pc.match_substring_regex(text, shape), text, None)
        values = (pc.replace_substring(text, ",", ".") if mark == "," else text).cast(pa.float64())
    array = np.array(values.to_numpy(zero_copy_only=False))
    if mark:
        forms[array != np.floor(array)] = form
    for label in job.hints.labels:  # such as -999 for missing
        if is_number(label):
            array[pc.equal(pc.ascii_trim_whitespace(column), label).to_numpy(False)] = np.nan
    return array, forms


def settle_marks(
    numbers: Numbers, lines: Array, job: Job, *, separator: str | None, whole: bool
) -> None:
    """Decide, in place, whether 1.234 and 1,234 have a decimal or a thousands mark.

    `whole` says that the figures are expected to be whole numbers.
    """
    forms, values = numbers.forms, numbers.values
    count = {form: int(np.count_nonzero(forms == np.uint8(form))) for form in list(Form)[1:5]}
    decimal = job.hints.decimal
    if decimal is None and (count[Form.POINT] or count[Form.COMMA]):
        decimal = "." if count[Form.POINT] >= count[Form.COMMA] else ","
    if decimal:
        wrong = Form.COMMA if decimal == "." else Form.POINT
        for cell in np.flatnonzero(forms == np.uint8(wrong))[: limits.FAULTS_SHOWN + 1]:
            cause = f"the figure {values[cell]:.10g} is written with other marks than the rest"
            job.faults.append((lines[cell], f"{cause}, whose decimal mark is {listed([decimal])}."))
    for form, mark in ((Form.EITHER_POINT, "."), (Form.EITHER_COMMA, ",")):
        if not count[form]:
            continue
        cells = forms == np.uint8(form)
        if decimal:
            grouped = mark != decimal
        elif separator in (",", " ") and (mark == "." or whole):
            grouped = mark == ","
        else:
            grouped = whole and _groups_thousands(numbers, cells, lines, mark, job)
        if grouped:
            values[cells] = np.round(values[cells] * 1000)
            job.note(f"{listed([mark])} separates thousands.")
    if decimal == ",":
        job.note("The decimal mark is a comma.")


def _groups_thousands(numbers: Numbers, cells: Array, lines: Array, mark: str, job: Job) -> bool:
    """Counts that have a mark from 1,000 up, and only then, have a thousands mark."""
    bare = np.abs(numbers.values[numbers.forms == Form.PLAIN])
    first = int(cells.argmax())
    example = f"{numbers.values[first]:.3f}".replace(".", mark)
    other = "," if mark == "." else "."
    if not len(bare) or bare.max() >= np.abs(numbers.values[cells]).min() * 1000:
        raise job.error(
            f"in {example} (line {lines[first]}), {listed([mark])} could be a decimal mark or "
            "separate thousands, and the other figures do not tell. Name the decimal mark.",
            decimal=other,
        )
    job.find(
        "info",
        "thousands_mark",
        f"Figures such as {example} were read as whole numbers with a thousands mark. "
        "If they are fractions, set `decimal`.",
    )
    return True

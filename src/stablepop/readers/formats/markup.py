"""What the formats in XML and HTML share."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, iterparse

from stablepop.readers.formats.container import Document
from stablepop.readers.job import Job


def decoded(document: Document) -> str:
    """The text, by the encoding that it declares, and without that declaration."""
    declared = re.search(rb"(?i)(?:charset|encoding) ?= ?[\"']?([\w-]+)", document.start())
    text = document.text(declared[1].decode() if declared else None)
    return re.sub(r"^\s*<\?xml[^>]*>", "", text)


def elements(xml: bytes, job: Job) -> Iterator[Element]:
    """Each element as it ends."""
    if b"<!ENTITY" in xml:  # a few of them can unfold into gigabytes
        raise job.error("the workbook defines XML entities, which no spreadsheet does.")
    try:
        yield from (element for _, element in iterparse(io.BytesIO(xml)))
    except (ParseError, LookupError) as error:
        cause = f"the workbook is damaged or cut short ({error}). Download or save it again."
        raise job.error(cause) from None

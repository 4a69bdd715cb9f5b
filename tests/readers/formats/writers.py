"""Rows of cells, saved in each format that holds sheets. A cell is text, a number or None."""

import io
import struct
import zipfile
from html import escape

import xlsxwriter

ERROR = "#REF!"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _filled(rows, litter):
    cells = {(n, j): c for n, row in enumerate(rows) for j, c in enumerate(row)}
    return sorted((at, c) for at, c in (cells | dict(litter)).items() if c not in (None, ""))


def _by_row(rows, litter):
    """(blank rows before, [(blank cells before, cell)]) for each row that has cells."""
    found, last = [], (-1, -1)
    for (n, j), cell in _filled(rows, litter):
        if n != last[0]:
            found.append((n - last[0] - 1, []))
        found[-1][1].append((j - (last[1] if n == last[0] else -1) - 1, cell))
        last = n, j
    return found


def xlsx(sheets, litter=(), painted=None):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, cell in _filled(rows, litter):
                if cell == ERROR:
                    sheet.write_formula(*at, f"={ERROR}", None, ERROR)
                else:
                    sheet.write(*at, cell)
            if painted:
                sheet.write_blank(*painted, None, book.add_format({"bg_color": "yellow"}))
    return stream.getvalue()


def ods(sheets, litter=()):
    def cell(gap, value):
        blank = f'<t:table-cell t:number-columns-repeated="{gap}"/>' if gap else ""
        number = 0 if value == ERROR else None if isinstance(value, str) else value
        typed = "" if number is None else f' o:value-type="float" o:value="{number}"'
        return f"{blank}<t:table-cell{typed}><x:p>{escape(str(value))}</x:p></t:table-cell>"

    def row(gap, cells):
        blank = f'<t:table-row t:number-rows-repeated="{gap}"><t:table-cell/></t:table-row>'
        return (
            f"{blank if gap else ''}<t:table-row>{''.join(cell(*c) for c in cells)}</t:table-row>"
        )

    tables = "".join(
        f'<t:table t:name="{name}">{"".join(row(*r) for r in _by_row(rows, litter))}</t:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    body = f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body>"
    return zipped({"content.xml": f"<o:document-content {spaces}>{body}</o:document-content>"})


def spreadsheetml(sheets, litter=(), encoding="utf-8"):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    text += f'<Workbook xmlns="{space}" xmlns:ss="{space}">'
    for name, rows in sheets.items():
        text += f'<Worksheet ss:Name="{name}"><Table>'
        n = 0
        for gap, cells in _by_row(rows, litter):
            n, j = n + gap + 1, 0
            text += f'<Row ss:Index="{n}">' if gap else "<Row>"
            for blank, cell in cells:
                j += blank + 1
                kind = "String" if isinstance(cell, str) else "Number"
                text += f'<Cell ss:Index="{j}">' if blank else "<Cell>"
                text += f'<Data ss:Type="{kind}">{escape(str(cell))}</Data></Cell>'
            text += "</Row>"
        text += "</Table></Worksheet>"
    return (text + "</Workbook>").encode(encoding)


def html(sheets):
    (rows,) = sheets.values()
    cells = ("".join(f"<td>{escape(str('' if c is None else c))}</td>" for c in r) for r in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>".encode()


def compound(name, content):
    """Microsoft's container, with one stream of up to 60 KB in sectors of 512 bytes."""
    content = content.ljust(max(4096, -(-len(content) // 512) * 512), b"\0")
    end, free, sectors = -2, -1, len(content) // 512
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += struct.pack("<5H6x9i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0)
    header += struct.pack("<109i", 0, *[free] * 108)
    table = [-3, end, *range(3, sectors + 2), end]

    def entry(text, kind, child, first, size):
        coded = (text + "\0").encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", coded, len(coded), kind, 1, -1, -1, child, first, size)

    entries = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, -1, 2, len(content))
    chain = struct.pack("<128i", *table, *[free] * (128 - len(table)))
    return header + chain + entries.ljust(512, b"\0") + content


def xls(sheets, litter=(), locked=False):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def opening(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(at, value):
        place = struct.pack("<3H", *at, 0)
        if value == ERROR:
            return record(0x06, place + b"\x02\0\x17\0\0\0\xff\xff" + bytes(6) + b"\x02\0\x1c\x17")
        if isinstance(value, str):
            return record(
                0x204, place + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")
            )
        return record(0x203, place + struct.pack("<d", value))

    ((name, rows),) = sheets.items()
    first = opening(5) + (record(0x2F, b"\x01\0" + bytes(52)) if locked else b"")
    start = len(first) + 16 + len(name)
    first += record(0x85, struct.pack("<IHBB", start, 0, len(name), 0) + name.encode()) + record(10)
    cells = b"".join(cell(*found) for found in _filled(rows, litter))
    return compound("Workbook", first + opening(0x10) + cells + record(10))

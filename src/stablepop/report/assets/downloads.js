// A chart as an SVG or PNG file that stands on its own, and its data as CSV.
"use strict";

const EXPORT_WIDTH = 760;

function save(name, blob) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Text that a spreadsheet would take for a formula gets an apostrophe, which keeps it text. */
function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\r\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function csvFile(rows) {
  const columns = [...Object.keys(rows[0]).filter((name) => name !== "credit"), "credit"];
  const lines = [columns, ...rows.map((row) => columns.map((name) => row[name]))];
  const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
  // Without the byte-order mark, Excel garbles accents.
  return new Blob(["\ufeff", text], { type: "text/csv" });
}

/** The line under an export that names each source, its credit, and whether it is made up. */
function provenance(rows) {
  const sources = rows.map(({ source, credit, synthetic, data_date }) => {
    const date = data_date.charAt(0).toLowerCase() + data_date.slice(1);
    const asides = [synthetic && "SYNTHETIC DATA: no real population", date].filter(Boolean);
    return `${credit || source} (${asides.join("; ")})`;
  });
  const theirs = rows.some((row) => row.basis === "publisher's estimate");
  const basis = theirs ? ", from the publisher's estimates" : "";
  return `Source: ${[...new Set(sources)].join(", ")}. Computed with stablepop${basis}.`;
}

function poster({ title, note, remark, draw, rows }) {
  const margin = 24;
  const parts = [];
  let y = margin - 6;
  function write(text, size, fill, weight = "normal") {
    for (const line of wrap(text ?? "", EXPORT_WIDTH, size, weight)) {
      y += size * 1.35;
      parts.push(
        label(margin, y, line, "start", { fill, "font-size": size, "font-weight": weight }),
      );
    }
    y += 5;
  }
  write(title, 20, Ink.text, "bold");
  write(note, 13, Ink.muted);
  const { root } = draw(EXPORT_WIDTH);
  parts.push(fill(root, { x: margin, y: y + 10 }, []));
  y += root.viewBox.baseVal.height + 14;
  write(remark, 13, Ink.text);
  write(provenance(rows), 12, Ink.muted);
  const paper = svg("rect", { width: "100%", height: "100%", fill: "#fff" });
  return canvas(
    EXPORT_WIDTH + 2 * margin,
    Math.ceil(y + 14),
    svg("title", {}, title),
    paper,
    parts,
  );
}

/** XML has no way to write most control characters, so a name loses them. */
const svgText = (chart) =>
  new XMLSerializer().serializeToString(poster(chart)).replace(/(?![\t\n\r])\p{Cc}/gu, "");

async function pngFile(chart) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svgText(chart))}`;
  await image.decode();
  const bitmap = html("canvas", { width: 2 * image.width, height: 2 * image.height });
  bitmap.getContext("2d").drawImage(image, 0, 0, bitmap.width, bitmap.height);
  return new Promise((resolve) => bitmap.toBlob(resolve));
}

async function download(chart, stem, format) {
  const makers = {
    csv: () => csvFile(chart.rows),
    svg: () => new Blob([svgText(chart)], { type: "image/svg+xml" }),
    png: () => pngFile(chart),
  };
  save(`${stem}.${format}`, await makers[format]());
}

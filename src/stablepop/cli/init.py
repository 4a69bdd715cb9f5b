"""Make a project folder that is ready to run."""

import argparse
import json
import re
import shlex
import sys
from pathlib import Path

from stablepop.errors import StablepopError

_IGNORED = b".snakemake/\n.stablepop/\nlogs/\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", metavar="DIR", help="the folder (default: the current one)"
    )
    parser.add_argument("--directory", type=Path, metavar="DIR", help="the same as DIR")
    parser.add_argument(
        "--template",
        choices=("example", "un", "eurostat"),
        help="example: synthetic data that needs no download (the default); "
        "un, eurostat: real countries, which `stablepop update` downloads",
    )
    parser.add_argument(
        "--country",
        action="append",
        metavar="NAME",
        help="a country's name or code, for the UN's data unless the template is eurostat; "
        "may be repeated",
    )


def main(args: argparse.Namespace) -> int:
    from stablepop.folders.files import replacing
    from stablepop.folders.layout import BUNDLE, CONFIG

    if args.folder and args.directory:
        args.parser.error("name the folder once")
    if args.country and args.template == "example":
        args.parser.error("the example's countries are made up: leave out --template")
    if not all(name.strip() and name.isprintable() for name in args.country or ()):
        args.parser.error("--country needs a name or a code")
    args.template = args.template or ("un" if args.country else "example")
    root = args.folder or args.directory or Path()
    names = ["config/config.schema.json", "config/README.md"]
    if args.template == "example":
        raw = [BUNDLE / "data/raw" / source for source in ("synthetic", "france_2010")]
        names += [str(f.relative_to(BUNDLE)) for folder in raw for f in sorted(folder.iterdir())]
        names += ["data/raw/README.md"]
    files = {root / name: (BUNDLE / name).read_bytes() for name in names}
    template = CONFIG if args.template == "example" else f"config/{args.template}.yaml"
    files[root / CONFIG] = (BUNDLE / template).read_bytes()
    if args.country:
        files[root / CONFIG] = _with_countries(files[root / CONFIG], args.template, args.country)
    for file, content in files.items():
        if file.exists() and file.read_bytes() != content:
            raise StablepopError(
                f"{file} already exists, so nothing was written. Choose another folder."
            )
    for file, content in (files | {root / ".gitignore": _IGNORED}).items():
        if not file.exists():
            with replacing(file) as draft:
                draft.write_bytes(content)
    command = "run" if args.template == "example" else "update"
    print(f"Made a project in {root}. Its config is {root / CONFIG}.")
    print(f"Next: stablepop {command} --directory {shlex.quote(str(root))}")
    return 0


def _with_countries(config: bytes, key: str, countries: list[str]) -> bytes:
    """The template with these countries in its list."""
    chosen = [_eurostat_code(name) if key == "eurostat" else _checked(name) for name in countries]
    plain = [re.fullmatch(r"(?!(?i:null)$)[\w ]+", name) for name in chosen]
    words = [
        m[0] if m else json.dumps(c, ensure_ascii=False) for m, c in zip(plain, chosen, strict=True)
    ]
    line = f"    {key}: [{', '.join(words)}] "
    return re.sub(rf"(?m)^    {key}: [^#]*", lambda _: line, config.decode()).encode()


def _checked(name: str) -> str:
    """Warn of what looks like a slip. The UN's own names are known only once its files are here."""
    from stablepop.config.countries import iso_code, iso_names, nearest_names

    if not iso_code(name) and (near := nearest_names(name, {n: n for n in iso_names()}, 0.8)):
        print(f'Is "{name}" misspelt? The nearest are {"; ".join(near)}.', file=sys.stderr)
    return name.strip()


def _eurostat_code(name: str) -> str:
    from stablepop.config.countries import iso_code, iso_names, nearest_names

    if re.fullmatch(r"[A-Za-z]{2}|[A-Z]{2}[A-Z\d]*[\d_]\w*", name):
        return name.upper()
    codes = {code: short for short, code in iso_names().items() if len(short) == 2}
    if code := iso_code(name):
        return codes[code]
    near = "; ".join(nearest_names(name, {n: n for n in iso_names()}))
    raise StablepopError(f'--country: there is no country "{name}". The nearest are {near}.')

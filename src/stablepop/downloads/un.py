"""The UN's World Population Prospects: each file is fetched once, and cut for every source."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stablepop.config.project import Config
from stablepop.config.services import UN_REVISION
from stablepop.downloads.inputs import Input, un_inputs
from stablepop.downloads.secrets import hide, secrets_of
from stablepop.downloads.store import Draft, Original, Outcome, Store, cause_of
from stablepop.errors import StablepopError
from stablepop.folders.files import sha256
from stablepop.readers.un_files import columns, find_place, places_in, rows

_Choices = dict[str, list[int]]


def fetch_un(store: Store, config: Config) -> Iterator[Draft | Outcome]:
    """The rows of each `un` source from each file. The first file, the smallest, has the names."""
    files: dict[str, list[Input]] = {}
    for entry in un_inputs(config):
        files.setdefault(str(entry.file.url), []).append(entry)
    chosen: _Choices | None = None
    for url, entries in files.items():
        entries = [entry for entry in entries if chosen is None or chosen[entry.source]]
        try:
            if entries:
                original = _original(store, url)
                if chosen is None:
                    chosen = {}
                    yield from _choose(store, original.file, entries, config, chosen)
                yield from _cut(store, original, [e for e in entries if chosen[e.source]], chosen)
        except (StablepopError, OSError) as error:
            cause = hide(cause_of(error), secrets_of(url, {}))
            yield from (Outcome(entry, "failed", cause) for entry in entries)
            if not chosen:
                return


def _original(store: Store, url: str) -> Original:
    name = url.rpartition("/")[2]
    if "://" in url:
        return store.original(url, name, _check_layout)
    for file in (store.root / url, store.root / url.removesuffix(".gz")):
        if digest := sha256(file):
            return Original(file, digest)
    raise StablepopError("there is no such file. Put it there, or correct download.un_url")


def _check_layout(file: Path) -> None:
    if not columns(file):
        raise StablepopError(
            "the reply is not one of the UN's CSV files. If they have moved, set download.un_url"
        )


def _choose(
    store: Store, file: Path, entries: list[Input], config: Config, chosen: _Choices
) -> list[Outcome]:
    """Enter each source's places in `chosen`. A name that fits none does not stop the others."""
    places, faults = places_in(rows(file, file.name)), []
    for entry in entries:
        numbers = set()
        for word in config.sources[entry.source].un:
            try:
                if word.casefold() == "all":
                    numbers |= {place.number for place in places if not place.aggregate}
                else:
                    numbers.add(find_place(word, places).number)
            except StablepopError as error:
                cause = f"{error}\nCorrect sources.{entry.source}.un."
                faults.append(Outcome(entry, "unknown", cause))
                # If the same words found it before, the fault is the file's: withdraw no place.
                numbers.update(store.record(entry).get("places", ()))
        chosen[entry.source] = sorted(numbers)
    return faults


def _cut(
    store: Store, original: Original, entries: list[Input], chosen: _Choices
) -> list[Draft | Outcome]:
    """Each source's rows of one file, in one pass, unless it has them already."""
    results: list[Draft | Outcome] = []
    due = {}
    for entry in entries:
        facts: dict[str, object] = {"original": original.sha256, "places": chosen[entry.source]}
        if _holds(store, entry, facts):
            results.append(Outcome(entry, "unchanged"))
        else:
            due[store.scratch(entry.path)] = (entry, facts)
    if due:
        last = UN_REVISION - (entries[0].kind != "population")
        wanted = {file: chosen[entry.source] for file, (entry, _) in due.items()}
        found = _write_rows(original.file, wanted, last)
        for file, (entry, facts) in due.items():
            if lacking := sorted(set(wanted[file]) - found):
                cause = f"the file has no rows for the UN's number {', '.join(map(str, lacking))}"
                results.append(Outcome(entry, "failed", cause))
            else:
                results.append(store.offer(entry, file, facts))
    if original.fault:
        results = [result for result in results if isinstance(result, Draft)]
        results += [Outcome(entry, "failed", original.fault) for entry in entries]
    return results


def _holds(store: Store, entry: Input, facts: dict[str, object]) -> bool:
    record = store.record(entry)
    return all(record.get(key) == value for key, value in facts.items())


def _write_rows(original: Path, wanted: dict[Path, list[int]], last_year: int) -> set[int]:
    """Write some places' rows to each file, in the UN's layout. Returns the places met."""
    everyone = sorted({number for numbers in wanted.values() for number in numbers})
    found: set[int] = set()
    bare = pyarrow.csv.WriteOptions(include_header=False)
    with ExitStack() as stack:
        # No date or name in the header, so that the same rows give the same bytes.
        packed = {
            file: stack.enter_context(
                gzip.GzipFile("", "wb", 3, stack.enter_context(file.open("wb")), mtime=0)
            )
            for file in wanted
        }
        for stream in packed.values():
            stream.write(",".join(columns(original)).encode() + b"\n")
        for table in rows(original, original.name, everyone):
            table = table.filter(pc.less_equal(table["Time"], last_year)).drop_columns("line")
            here = set(pc.unique(table["LocID"]).to_pylist())
            found |= here
            for file, numbers in wanted.items():
                if not here.isdisjoint(numbers):
                    own = table.filter(pc.is_in(table["LocID"], pa.array(numbers, pa.int32())))
                    pyarrow.csv.write_csv(own, text := pa.BufferOutputStream(), bare)
                    packed[file].write(text.getvalue())
    return found

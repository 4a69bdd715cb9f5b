from pathlib import Path

from stablepop.operations.jobs import script


@script
def main(folder, source, tables, wpp, country, locate, files):
    from stablepop.config.hints import Hints
    from stablepop.operations.inputs import check_unchanged
    from stablepop.stages.ingest import ingest
    from stablepop.stages.store import save

    tables = {kind: [(p, Hints(**hints)) for p, hints in each] for kind, each in tables.items()}
    read = ingest(tables, wpp=wpp, country=country, root=Path(), source=source, locate=locate)
    save(folder, read)
    check_unchanged(Path.cwd(), files)

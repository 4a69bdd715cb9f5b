from pathlib import Path

from stablepop.runs.jobs import script


@script
def main(folder, source, tables, wpp, country, locate, files):
    from stablepop.config.hints import Hints
    from stablepop.downloads.inputs import check_unchanged
    from stablepop.panels.store import save
    from stablepop.stages.ingest import ingest

    tables = {kind: [(p, Hints(**hints)) for p, hints in each] for kind, each in tables.items()}
    read = ingest(tables, wpp=wpp, country=country, root=Path(), source=source, locate=locate)
    save(folder, read)
    check_unchanged(Path.cwd(), files)

from pathlib import Path

from stablepop.operations.jobs import Plan, script


@script
def main(folder, tables, pages, **checks):
    from stablepop.operations.release import release, tidy

    release(Path.cwd(), Path(tables), pages and Path(pages), **checks)
    tidy(Path.cwd(), Plan.load(), keep=folder.absolute())

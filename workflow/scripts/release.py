from pathlib import Path

from stablepop.runs.jobs import Plan, script, tidy


@script
def main(folder, tables, pages, **checks):
    from stablepop.publishing.release import release

    release(Path.cwd(), Path(tables), pages and Path(pages), **checks)
    tidy(Path.cwd(), Plan.load(), keep=folder.absolute())

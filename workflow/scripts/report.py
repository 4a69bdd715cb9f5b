from pathlib import Path

from stablepop.operations.jobs import script


@script
def main(folder, tables, workbooks):
    from stablepop.operations.published import record_reports
    from stablepop.report import report

    report(Path(tables), folder, workbooks=workbooks)
    record_reports(folder, Path(tables), workbooks=workbooks)

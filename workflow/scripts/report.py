from pathlib import Path

from stablepop.runs.jobs import script


@script
def main(folder, tables, workbooks):
    from stablepop.publishing.published import record_reports
    from stablepop.report import report

    report(Path(tables), folder, workbooks=workbooks)
    record_reports(folder, Path(tables), workbooks=workbooks)

"""Where things are, in a project folder and in the installed package."""

from pathlib import Path

CONFIG = Path("config/config.yaml")
PROCESSED = Path("data/processed")
ARCHIVE = Path("data/raw/archive")
REPORTS = Path("reports")
LOGS = Path("logs")
STATE = Path(".stablepop")
WORK = STATE / "work"
RECEIPTS = STATE / "receipts"
PLAN = STATE / "plan.json"

MANIFEST = "manifest.json"
INDICATORS = "indicators.parquet"
REVISIONS = "revisions.parquet"
# The tables whose history is kept, and the table of each one's latest changes.
REVISED = {"indicators": REVISIONS, "cohorts": "cohort_revisions.parquet"}
REPORT_RECORD = ".stablepop.json"
# Each vouches for the other files of its folder.
RECORDS = (MANIFEST, REPORT_RECORD)

# In a task's folder, beside its results.
LISTING = ".listing.json"

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow and the example, laid out as in a clone.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]

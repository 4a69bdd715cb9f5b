"""Where things are, in a project folder and in the installed package."""

from pathlib import Path

CONFIG = Path("config/config.yaml")
PROCESSED = Path("data/processed")
ARCHIVE = Path("data/raw/archive")
REPORTS = Path("reports")
LOGS = Path("logs")
STATE = Path(".stablepop")
WORK = STATE / "work"
PLAN = STATE / "plan.json"

MANIFEST = "manifest.json"
INDICATORS = "indicators.parquet"
REVISIONS = "revisions.parquet"

# In a job's folder, beside its results.
LISTING = ".listing.json"
BOOKKEEPING = (LISTING, ".snakemake_timestamp")

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow and the example, laid out as in a clone.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]

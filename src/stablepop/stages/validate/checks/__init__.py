"""What a demographer would look at before trusting the counts."""

from stablepop.stages.validate.checks.cross import check_counts
from stablepop.stages.validate.checks.stage import check_demography

__all__ = ["check_counts", "check_demography"]

"""What a demographer would look at before trusting the counts."""

from stablepop.stages.validate.checks.stage import check_counts

__all__ = ["check_counts"]

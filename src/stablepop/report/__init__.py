"""Static pages and workbooks, made from the published tables alone."""

from stablepop.report.site import report

__all__ = ["report"]

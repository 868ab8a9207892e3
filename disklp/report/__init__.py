"""A run as one HTML page, and the plots that it is made of. They need no library."""

from disklp.report.page import report_page

__all__ = ["report_page"]

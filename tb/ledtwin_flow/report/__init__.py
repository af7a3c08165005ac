"""index.html: one page that needs no other file, made from the contents of results.json alone."""

from ledtwin_flow.report.page import to_html

__all__ = ["to_html"]

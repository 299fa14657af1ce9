"""The report: `parts` word a study as neutral `blocks`, an `outline` orders them into chapters,
and `page` and `word` render them."""

from microzone.publish.report.page import write_page

__all__ = ["write_page"]

"""The Tests page, and its views for recording and for runs on site."""

from app.ui.site.acceptance.page import open_page

__all__ = ["open_page"]

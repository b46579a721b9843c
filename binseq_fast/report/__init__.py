"""What a code will do in use: its figures, cautions, and a page for a design review."""

from .entry import Report, report

__all__ = ["Report", "report"]

"""The book's other forms: readers' notebooks, the in-browser site and the PDF."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "_build" / "html"


class Unable(Exception):
    """Something that the build needs is missing. The message says how to get it."""

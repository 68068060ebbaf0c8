"""Where the templates, theme and monographs are: inside the wheel, or beside the package in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
_ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
TEMPLATES = _ROOT / "templates"
SITE = _ROOT / "site"
MONOGRAPHS = _ROOT / "monographs"

"""[appendix]: what is printed."""

from typing import Annotated

from pydantic import AfterValidator
from pydantic_core import PydanticKnownError

from fpatlas.study.settings.kinds import Model
from fpatlas.wording import Words

BATCH_PAGES, COLUMN_PAGES = "batch_pages", "column_pages"
# Sections of a herb's, a batch's or a column's page, or of the site alone.
_ELSEWHERE = {
    "about", "against_reference", "calculator", "chromatogram", "differences", "evaluations", "formula",
    "grade", "identifications", "own_peaks",
}  # fmt: skip


def section_names() -> list[str]:
    """Every section that a study can have has a title, so the wording is the list of them."""
    return sorted({*Words().section("section"), BATCH_PAGES, COLUMN_PAGES} - _ELSEWHERE)


def _known(written: str) -> str:
    name, known = written.strip().casefold().replace("-", "_"), section_names()
    if name not in known:
        raise PydanticKnownError("literal_error", {"expected": ", ".join(known)})
    return name


class Appendix(Model):
    sections: list[Annotated[str, AfterValidator(_known)]] | None = None

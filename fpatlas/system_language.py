"""The language to use where the user has chosen none."""

import locale
from contextlib import suppress


def language_of_system() -> str:
    with suppress(ValueError):
        if (locale.getlocale()[0] or "").casefold().startswith(("zh", "chinese")):
            return "zh"
    return "en"

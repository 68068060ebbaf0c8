import re
import string
import tomllib
from collections import Counter
from pathlib import Path

import fpatlas
from fpatlas.resources import TEMPLATES
from fpatlas.wording import Words, catalogue


def fields(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


def test_every_wording_is_translated():
    english, chinese = catalogue("en"), catalogue("zh")
    assert english.keys() == chinese.keys()
    for key, text in english.items():
        assert fields(text) == fields(chinese[key]), key
        assert text != chinese[key] or not re.search("[a-z]{3,} [a-z]{3,}|^[A-Z][a-z]{3,}", text), key


def test_every_wording_that_the_code_names_exists():
    english = catalogue("en")
    sections = "|".join({key.split(".")[0] for key in english})
    code = "".join(path.read_text(encoding="utf-8") for path in Path(fpatlas.__file__).parent.rglob("*.py"))
    named = set(re.findall(rf'"((?:{sections})\.[a-z_0-9]+)"', code))
    assert {
        key
        for key in named - english.keys()
        if not key.startswith(("text.color", "text.parse_math"))  # matplotlib's settings.
        and not key.endswith((".toml", ".json", ".html", ".txt", ".csv", ".ch", ".uv"))
    } == set()


def test_lists_and_counts_read_naturally():
    assert (
        Words()("summary.some", good=1, n=3, names=["A", "B"]) == "1 of 3 batches conforms; A and B do not."
    )
    assert Words().join(range(30)).endswith("9 and 20 more")


def test_no_key_stands_in_two_files():
    for language in ("en", "zh"):
        files = (TEMPLATES / "wording" / language).glob("*.toml")
        areas = [tomllib.loads(path.read_text(encoding="utf-8")) for path in files]
        keys = Counter((section, key) for area in areas for section in area for key in area[section])
        assert [key for key, count in keys.items() if count > 1] == []

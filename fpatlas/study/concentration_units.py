"""Units of concentration, as chemists write them."""

import re
import unicodedata
from dataclasses import dataclass

_PREFIXES = {"": 1.0, "d": 0.1, "m": 1e-3, "μ": 1e-6, "u": 1e-6, "mc": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIX = "|".join(_PREFIXES)
_RATIO = re.compile(rf"({_PREFIX})(g|mol)(?:/({_PREFIX})l|[·•⋅.*]?({_PREFIX})l\^?[-−]1)")
_MOLAR = re.compile(rf"({_PREFIX})M")
_IN_TEXT = re.compile(
    r"(?i)(\d\s*)?(?<![a-z])"
    r"((?:[mμunp]?(?:g|mol)|[毫微纳]?克)\s*[/·•⋅.* ]\s*(?:[mμud]?l|毫?升)(?:\^?[-−]1)?|pp[mb])(?![a-z])"
)
_OTHER_WORDS = {
    "ppm": "mg/l",
    "ppb": "μg/l",
    "毫": "m",
    "微": "μ",
    "纳": "n",
    "克": "g",
    "摩尔": "mol",
    "升": "l",
}


@dataclass(frozen=True)
class Unit:
    """``size`` is in g/L, which is mg/mL, or in mol/L if ``molar``."""

    size: float
    molar: bool


def concentration_unit(text: str) -> Unit | None:
    """None for anything that is not a mass or an amount of substance per volume."""
    bare = re.sub(r"\s", "", unicodedata.normalize("NFKC", text))
    if found := _MOLAR.fullmatch(bare):
        return Unit(_PREFIXES[found[1]], True)
    bare = bare.casefold()
    for word, symbol in _OTHER_WORDS.items():
        bare = bare.replace(word, symbol)
    if found := _RATIO.fullmatch(bare):
        size = _PREFIXES[found[1]] / _PREFIXES[found[3] or found[4] or ""]
        return Unit(float(f"{size:.0e}"), found[2] == "mol")
    return None


def same_unit(one: str, other: str) -> bool:
    """μg/mL is mg/L. Units that we do not know are the same if they are written alike."""
    return (concentration_unit(one) or one.strip()) == (concentration_unit(other) or other.strip())


def units_stated_in(text: str) -> list[str]:
    """The units that a title or a remark gives for a table. One after a number is not such."""
    plain = unicodedata.normalize("NFKC", text[:1000])
    return [found[2] for found in _IN_TEXT.finditer(plain) if not found[1] and concentration_unit(found[2])]

"""What a heading of batches.csv means, recognised by its parts and its unit."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from fpatlas.readers.tables.headers import squeeze

MASS_UNITS = {"mg": 1, "毫克": 1, "g": 1e3, "克": 1e3, "kg": 1e6, "ug": 1e-3, "μg": 1e-3}
VOLUME_UNITS = {"ml": 1, "毫升": 1, "l": 1e3, "升": 1e3, "ul": 1e-3, "μl": 1e-3, "微升": 1e-3}
PERCENT_UNITS = {"%": 1.0, "percent": 1.0, "%ww": 1.0, "%mm": 1.0, "ww%": 1.0, "wt%": 1.0, "g100g": 1.0}
DILUTION_UNITS = {"x": 1.0, "倍": 1.0, "fold": 1.0, "factor": 1.0, "times": 1.0}
KNOWN_UNITS = {*MASS_UNITS, *VOLUME_UNITS, *PERCENT_UNITS, *DILUTION_UNITS}

_TO_SIMPLIFIED = str.maketrans(
    "稱樣質體積釋數進順純減乾燥試藥飲對標準內號終溶劑測實際總級",
    "称样质体积释数进顺纯减干燥试药饮对标准内号终溶剂测实际总级",
)
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_TRAILING_UNIT = re.compile(
    r"(.+?)(?:[/_,:\s]+(?:in )?|(?<=[\u4e00-\u9fff])|(?=%))([mkuμ]?g|[muμ]?l|毫?克|[毫微]升|%)\.?"
)
# Words that say only that the quantity is the sample's.
_OF_THE_SAMPLE = re.compile(
    r"供试品?|样品|试样|检品|药材|饮片|粉末|细粉|本品|溶液|液|实际|实测|精密|测定|的|值|结果|(?<![取进])样|供"
    r"|\b(?:samples?|smp|spl|test|portion|powder|herb|drug|material|solution|soln|actual|taken|used|of|the)\b"
)
# With one of these the heading is about something else: another substance or vessel, a limit, a person.
_ABOUT_SOMETHING_ELSE = re.compile(
    r"内标|加入|加标|皮重|毛重|瓶重|[前后後]|平均|限度|标准规定|范围|方法|日期|时间|地点|温度|[人员者]|天平|编号|批号|溶剂名"
    r"|\b(?:is|istd|internal|spiked?|added|tare|gross|before|after|mean|average|limits?|spec|range|method"
    r"|date|time|temp|temperature|by|balance|id|no|activity)\b"
)
_OF_A_STANDARD = re.compile(r"对照|标准品|\b(?:standard|std|reference|ref|rs)\b")
_OTHER_SUBSTANCE = re.compile(
    r".{0,8}(?:内标|对照品|标准品)物?(?:溶液|储备液)?的?(?:信息|配制|制备|称量)?"
    r"|(?:internal |reference )?(?:standard|std|istd|substance)s?(?: solutions?| preparation)?"
)
_SUGGESTS_A_FACTOR = re.compile(
    r"称|样量|质量$|重量?$|体积|容|稀释|倍|因子|系数|水|干燥|纯|进样量|移取|吸取|量取|折"
    r"|weigh|mass|\bvol|dil|factor|moist|water|\bdry|purity|aliquot|multipl|\binj|amount"
    r"|^(?:[mwvfdk]|wt|lod|kf|cf) ?\d?$"
)
_OF_PURITY = re.compile(r"含量|纯|因子|系数|purity|assay|content|potency|factor")
# What laboratories list beside an assay, and that no content is calculated from.
_OTHER_MEASUREMENTS = re.compile(
    r"灰分|浸出物|杂质|湿度|二氧化硫|挥发油|批量|数量|库存|规格|限度|标准规定|偏差|回收率|相似度|(?<!水分)(?<!水)含量|年|海拔"
    r"|日期|时间|编号|批号|天平|温|功率|频率|\b(?:date|time|id|no|temp|temperature|year|balance)\b"
    r"|\b(?:ash|extractives?|foreign|humidity|rh|stock|limits?|spec|rsd|recovery|similarity|assay|result)\b"
    r"|(?<!water )(?<!moisture )content|(?:batch|lot|pack) size"
)


@dataclass(frozen=True)
class _Rule:
    """How the headings of one column are written. The patterns are for text in lower case, without its unit.

    ``anywhere`` settles the meaning, whatever else the heading says. ``alone`` settles it only if the rest of
    the heading is about the sample. ``symbol`` does so only beside one of the ``units``. A heading with
    ``unless`` in it is about another step, or about a figure derived from this one.
    """

    meaning: str
    anywhere: str
    alone: str = ""
    symbol: str = ""
    units: tuple[str, ...] = ()
    unless: str = ""


# The first rule that fits is taken: 进样体积 is not the flask's volume, and 减失重量 is not the mass.
_RULES = (
    _Rule(
        "injection_volume",
        r"(?:进样|注入|注射)(?:量|体积)|\binj[a-z]* ?(?:vol|amount|size)"
        r"|\bvol[a-z]* (?:of )?inj|\bv ?inj\b",
        symbol=r"进样|inj|injection|injected|v进样?",
        units=tuple(VOLUME_UNITS),
    ),
    _Rule(
        "moisture",
        r"水[分份]|含水[量率]|失重|减失|干燥减[量重]"
        r"|moisture|water content|loss on drying|(?:drying|weight|mass) loss|karl fischer",
        symbol=r"lod|water|h2o|kf|mc|水",
        units=tuple(PERCENT_UNITS),
        unless=r"因子|系数|校正|折|扣|称|量瓶|稀释|含量以|按|\b(?:1|100)\b|factor|correct|basis|free"
        r"|(?:weight|mass)(?! loss)",
    ),
    # With a compound's name, a purity would hold for only part of a mixed standard.
    _Rule(
        "purity",
        r"^(?:对照品|标准品)含量$",
        r"(?:对照品?|标准品?|标准物质|标示|hplc|reference|ref|standard|std|substance|rs)*"
        r"(?:纯度|purity|potency)+(?:reference|standard|std|substance|hplc|p)*",
    ),
    _Rule("yield", r"出膏率|[浸干]膏得?率|extract(?:ion)? yield", r"yield|得率|收率"),
    _Rule(
        "dilution",
        r"稀释(?:倍|因子|系数)|\bdil[a-z]* ?(?:factor|fold|times)",
        r"稀释|dilution|diln?|df",
    ),
    _Rule(
        "volume",
        r"定容|量瓶|\bflask|volumetric|\bmade? ?up (?:to|vol)",
        r"(?:最?终|提取|溶剂|提取溶剂|加?溶剂加入)?(?:体积|容积)v?|(?:提取)?溶剂用?量"
        r"|(?:final|extract|extraction|solvent|extractionsolvent)?vol(?:ume)?v?",
        r"v",
        tuple(VOLUME_UNITS),
        unless=r"[二再续2]|稀释|[移吸量]取|[重号]|次数|second|dilut|aliquot|weigh|mass",
    ),
    _Rule(
        "mass",
        r"称样|取样[量重质]|称[取量重]|取用量|\bweighed|\bweigh ?in\b",
        r"(?:质量|重量?|量|取样)[mw]?|(?:mass|weight|wt|wgt)[mw]?",
        r"[mw]s?|amount|",
        tuple(unit for unit in MASS_UNITS if unit != "kg"),  # A mass in kg is that of the whole lot.
        unless=r"水[分份]|灰分|浸出物|失重|干|折|瓶|皿|纸|次数|moisture|\b(?:dry|dried|lod|ash)\b",
    ),
)
_WHOLE_HEADINGS = {
    "sequence": "sequence sequencename sequenceid sequenceno seq sampleset samplesetname "
    "序列 序列名 序列名称 序列号 序列编号 进样序列 分析序列",
    "order": "order runorder injectionorder injorder 进样顺序 进样次序 运行顺序 顺序",
    "source_batch": "sourcebatch sourcelot sourcebatchno 投料批号 投料批次 原料批号",
}
_WHOLE = {word: meaning for meaning, words in _WHOLE_HEADINGS.items() for word in words.split()}


def by_parts(text: str, unit_elsewhere: str = "") -> tuple[str, str]:
    """The heading's meaning, or empty, and its unit. ``unit_elsewhere`` is one from a row of units."""
    words, unit = words_and_unit(text)
    unit = unit or unit_elsewhere
    if meaning := _WHOLE.get(squeeze(words)):
        return meaning, ""
    if _ABOUT_SOMETHING_ELSE.search(words):
        return "", unit
    rest = squeeze(_OF_THE_SAMPLE.sub("", words))
    for rule in _RULES:
        if _fits(rule, words, rest, squeeze(unit)):
            is_foreign = rule.meaning not in ("purity", "injection_volume") and _OF_A_STANDARD.search(words)
            return "" if is_foreign else rule.meaning, unit
    return "", unit


def is_about_something_else(text: str) -> bool:
    """Does this heading, over a group of columns, say that they are not the sample's?"""
    return _OTHER_SUBSTANCE.fullmatch(words_and_unit(text)[0]) is not None


def may_bear_on_contents(text: str, units: Collection[str], of_standards: bool) -> bool:
    """Could a column that was not understood hold a factor of the result, by its name or its units?

    ``of_standards`` says that only the standards' rows are filled.
    """
    words, unit = words_and_unit(text)
    stated = {squeeze(own) for own in (unit, *units)} & KNOWN_UNITS
    if of_standards:
        # How a standard was weighed and made up is already in its concentration. Its purity is not.
        return bool(stated & {*PERCENT_UNITS, *DILUTION_UNITS, "ul", "μl"} or _OF_PURITY.search(words))
    if _OTHER_MEASUREMENTS.search(words):
        return False
    return bool(stated or _SUGGESTS_A_FACTOR.search(words))


def words_and_unit(text: str) -> tuple[str, str]:
    """A heading in lower case and simplified characters, and apart from it the unit, if it is a known one."""
    words = unicodedata.normalize("NFKC", text[:200]).translate(_TO_SIMPLIFIED)
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", words).casefold().strip()
    unit = ""
    for found in _BRACKETS.finditer(words):
        inside = re.sub(r"^(?:单位|unit)\s*:?", "", found[1]).strip()
        for part in [inside, *re.split("[,;]", inside)]:
            if squeeze(part) in KNOWN_UNITS and "/" not in part.replace("w/w", "").replace("g/100", ""):
                words, unit = words.replace(found[0], " " + inside.replace(part, " ")), part.strip()
                break
    if not unit and (trailing := _TRAILING_UNIT.fullmatch(words)):
        words, unit = trailing[1], trailing[2]
    if not unit and words.startswith("%"):
        words, unit = words[1:], "%"
    words = re.sub(r"(?<=[a-z])(?=[\u4e00-\u9fff])|(?<=[\u4e00-\u9fff])(?=[a-z])", " ", words)
    words = re.sub(r"[\W_]+", " ", words).strip()
    return re.sub(r"(?<=[\u4e00-\u9fff]) (?=[\u4e00-\u9fff])", "", words), unit


def _fits(rule: _Rule, words: str, rest: str, unit: str) -> bool:
    if unit and rule.meaning in ("moisture", "mass") and unit not in rule.units:
        return False
    if rule.unless and re.search(rule.unless, words):
        return False
    if re.search(rule.anywhere, words) or (rule.alone and re.fullmatch(rule.alone, rest)):
        return True
    return bool(words) and unit in rule.units and re.fullmatch(rule.symbol, rest) is not None

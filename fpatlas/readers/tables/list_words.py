"""Recognising the text around a laboratory's list: units, names of runs, signatures and remarks."""

import re
import unicodedata
from dataclasses import replace

from fpatlas.readers.tables.headers import Heading, heading, squeeze
from fpatlas.readers.tables.list_headings import KNOWN_UNITS

_CONCENTRATION = r"[a-zμ毫微纳]{0,2}(?:g|克|mol)\s*[/·•⋅.* ]\s*[a-zμ毫微]?[l升](?:\^?[-−]1)?|pp[mb]|[mμunp]m"
_RUN_NAME = re.compile(
    r"(?:供试品?|样品|检品|试样|药材|饮片|产品|对照品?|标准品?|溶液|进样)+(?:批号|编号|名称|代号|[号名]|id)"
    r"|供试品(?:溶液)?|检验编号|(?:sample|batch|lot|run|injection|standard|std|solution)(?:code|label|name|id|#)"
)
_ROLE = re.compile(r"(?:样品|进样|溶液)?(?:用途|角色)|(?:sample|run|injection)(?:role|purpose)")
_WHO = (
    r"(?:检验|检测|化验|分析|实验|试验|操作|记录|称量|配制|复核|核对|校对|审核|批准|负责|制表|填表|报告)(?:人员?|[员者])?"
    r"|[檢複復審覆][驗核][人員者]?|签[名字]"
    r"|analyst|operator|reviewer|checker|approver|supervisor|signature|signed"
    r"|(?:analy[sz]ed|tested|prepared|performed|recorded|checked|reviewed|verified|approved|signed) by"
)
_WHAT = (
    r"(?:检验|复核|审核|报告)?日期|date|[注註]\d?|[备備附][注註]|说明|结论|计算公式|notes?|remarks?|comments?"
)
_FOOTER = re.compile(
    rf"(?:{_WHO}|{_WHAT})(?:\s*[/(]?\s*(?:{_WHO}|{_WHAT})\)?)*\s*(?::.*|_*)"
    r"|\(?以下空白\)?|第\s*\d+\s*页.*|page \d+ of \d+|\d*\s*年\s*月\s*日"
    r"|平均值?|均值|mean|average|rsd\s*[(/]?%?\)?",
    re.DOTALL,
)
_TITLE = re.compile(r"(?i)记录|記錄|台账|图谱|[表单]$|\b(?:record|sheet|worksheet|table|list|log)s?\b")
_FURTHER_NOTE = re.compile(r"(?:\(\d\)|\d[.、)](?!\d)).{6,}|\d{4}[-/.年]\d\d?[-/.月]\d\d?日?")


def list_heading(text: str, unit_elsewhere: str = "") -> Heading:
    """As ``heading``, which knows whole words, but also "供试品批号" and "批号 Batch No."."""
    head = heading(text, unit_elsewhere)
    if head.meaning or len(text) > 100:
        return head
    if _RUN_NAME.fullmatch(squeeze(text)):
        return replace(head, meaning="number")
    if _ROLE.fullmatch(squeeze(text)):
        return replace(head, meaning="role")
    chinese = heading("".join(re.findall(r"[\u4e00-\u9fff]", text))).meaning
    english = heading(re.sub(r"[\u4e00-\u9fff]", "", text).strip("/ \n")).meaning
    if {chinese, english} == {"batch", "sample"} or (chinese and chinese == english):
        return replace(head, meaning=chinese)
    return head


def unit_alone(text: str) -> str:
    """The unit, if a cell holds nothing else, as "(g)" and "/(μg·mL-1)" do; otherwise empty."""
    bare = unicodedata.normalize("NFKC", text).strip("/()[] ")
    is_known = squeeze(bare) in KNOWN_UNITS and re.fullmatch(r"[^\W_]+|%.*|.*%|g/100 ?g", bare)
    return bare if is_known or re.fullmatch(_CONCENTRATION, bare.casefold()) else ""


def is_unit_label(text: str) -> bool:
    return squeeze(text) in ("单位", "單位", "unit", "units")


def is_title(text: str) -> bool:
    return _TITLE.search(text) is not None


def is_footer(text: str) -> bool:
    """Does a row that begins with this cell hold signatures, a remark or a mean?"""
    return _FOOTER.fullmatch(_plain(text)) is not None


def continues_footer(text: str) -> bool:
    """Is this a numbered note or a date, as may stand under a remark or a signature?"""
    return _FURTHER_NOTE.fullmatch(_plain(text)) is not None


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:200]).casefold()
    return re.sub(r"(?<=[\u4e00-\u9fff])\s+(?=[\u4e00-\u9fff])", "", plain)

"""What a row or column of a wide table is, by its label and by its values."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.readers.source import Source
from fpatlas.readers.tables.cells import is_absent
from fpatlas.readers.tables.headers import heading, squeeze

_QUANTITY = "(area|peakarea|time|rt|retentiontime|spectrum|chromatogram|value)?"
_STATISTIC = (
    "total|totals|sum|mean|average|avg|ave|median|sd|stdevs?|stddev|standarddeviation|sem|cv|rsd|rad"
    "|min|max|minimum|maximum|range|variance|count|n|x̄|xbar"
)
_SUMMARY = re.compile(
    rf"{_QUANTITY}%?({_STATISTIC}){_QUANTITY}%?(n\d+)?|(mean|x̄?)sd?|similarity.*|cosine|correlation.*|match(es|ed|count)"
    r"|(non)?commonpeaks?.*|.*(合[计計]|[总總][计計和峰面]|平均|均值|中位[数數]|标准偏?差|標準偏?差|变异系数|最[大小]值"
    r"|极差|方差|相似度|相关系数|夹角余弦|匹配[数數]|非共有峰|共有峰(总|面积|占)).*|.*(时间|面积)rsd%?|峰数目?"
    r"|小[计計]|subtotal|total(identified|peak|content).*"
)
_REFERENCE = re.compile(
    r"r|ref|rfp|reference(fingerprint|chromatogram|spectrum)?r?|consensus"
    r"|r?([对對]照|标准|参照)(指[纹紋]|特征)?(图谱|圖譜|谱图|图|光谱)r?\d*|[对對]照r?|共有模式r?"
)
_ABOUT_PEAKS = re.compile(
    r"(l?ri|ki|kovats.*|retentionindex|retentionindices)(cal.*|exp.*|lit.*|ref.*|obs.*|nist|[ab])?|.*保留指[数數].*"
    r"|rrt|rpa|relative.+|相[对對].+|cas(no|number|号|登录号)?|mz|mw|molecular.+|formula|分子[式量].*|质荷比"
    r"|λ?max(nm)?|λ.*|匹配[度率]%?|score|plates|理论塔?板数|对称因子|symmetry|信噪比|remarks?|notes?|备注"
)
_INSTRUMENT = re.compile(
    r"(pump|column|oven|system)?(pressure|temp|temperature|flow|flowrate)|gradient|baseline|step|%[a-d]|[a-d]%"
    r"|points?|scans?|.?压力|柱压|柱温|温度|流速|梯度|基线|数据点|点数"
)
_DETECTOR = re.compile(
    r"(uv|uvvis|vwd|dad|mwd|pda|fld|elsd|cad|rid|fid|tcd|ecd|tic|bpc)(\d[a-h]?|[a-h])?(sig.*|\d{3}(nm)?)?"
    r"|(ch|channel|detector|signal|通道|检测器|信号)(\d|[a-h])|紫外|蒸发光|荧光"
)
_ABOUT_BATCHES = re.compile(
    r"origin|source|supplier|year|[产產]地|来源|供应商|生产企业|年份|.*年限|(采收|收获|采集|生产|贮藏).+|海拔.*|harvest.*|age|altitude|等级|浸出物.*"
)
_DETAILS = ("batch", "sample", "file", "date", "mass", "group", "role", "brand", "type", "size")
_PREPARATION = ("replicate", "volume", "dilution", "moisture")
_PEAK = re.compile(r"(?i)(?:(?:共有|特征|色谱)?峰号?|peak|pk)[ _.#-]*(\d+)(?!\d).*|(\d+)\s*[号號]峰.*")
_SAMPLE = re.compile(
    r"(?i)(s|y|yp|sample|batch|lot|样品?|樣品|批次?|供试品)[ _-]?\d+.{0,6}|[a-z]{0,4}-?\d{6,}.{0,4}"
)

# Fewer values than this agree with a statistic, or rise in order, too often by chance.
_FEWEST_VALUES = 4
_MOST_ROUNDING = 0.05
MOST_STATISTICS = 6
_STATISTICS: tuple[Callable[[Array], Array], ...] = (
    lambda others: others.mean(axis=0),
    lambda others: np.median(others, axis=0),
    lambda others: others.sum(axis=0),
    lambda others: others.std(axis=0, ddof=1),
    lambda others: others.std(axis=0),
    lambda others: 100 * others.std(axis=0, ddof=1) / others.mean(axis=0),
)


def role(label: str) -> str:
    """The role that a label suggests, or empty.

    It is "summary", "reference", "about" (a property of the peaks), "instrument", or "detail" (of the
    batches).
    """
    if is_absent(label):
        return ""
    plain = unicodedata.normalize("NFKC", label)
    words = {squeeze(plain), squeeze(re.sub(r"[(\[/].*", "", plain))} - {""}
    if heading(label).meaning in _DETAILS + _PREPARATION or any(map(_ABOUT_BATCHES.fullmatch, words)):
        return "detail"
    for name, pattern in (
        ("reference", _REFERENCE),
        ("summary", _SUMMARY),
        ("about", _ABOUT_PEAKS),
        ("instrument", _INSTRUMENT),
    ):
        if any(map(pattern.fullmatch, words)):
            return name
    return ""


def roles_among(source: Source, labels: Sequence[str]) -> list[str]:
    """The role of each label, given the others. Among HN and SC, SD is a province; after Q, R is a batch."""
    found = ["" if is_listed(source, label) else role(label) for label in labels]
    has_codes = any(
        re.fullmatch("[A-Z]{2}", label) and not own for label, own in zip(labels, found, strict=True)
    )
    for i, label in enumerate(labels):
        is_province = label == "SD" and has_codes and "summary" not in found[:i]
        if is_province or (len(label) == 1 and chr(max(ord(label) - 1, 0)) in labels):
            found[i] = ""
    return found


def is_peak_label(label: str) -> bool:
    return _PEAK.fullmatch(label) is not None


def is_sample_label(label: str) -> bool:
    return _SAMPLE.fullmatch(label) is not None


def is_detector(label: str) -> bool:
    return _DETECTOR.fullmatch(squeeze(label)) is not None


def is_listed(source: Source, label: str) -> bool:
    return label in source.hints.batch_names or source.hints.role_of(label) == "batch"


def is_numbering(values: Array) -> bool:
    """Are the values 1, 2, 3 and so on, perhaps with gaps?"""
    whole = len(values) > 1 and bool((values == np.round(values)).all() and (np.diff(values) > 0).all())
    return whole and 0 <= values[0] <= 2 and values[-1] < 2 * len(values)


def rises(values: Array) -> bool:
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def named_alike(labels: Sequence[str]) -> list[bool]:
    """Which labels follow a pattern that others follow too, as S1 and S12 do, or SD and HN."""
    shapes = [re.sub("[A-Z]", "A", re.sub(r"\d+", "0", label)) for label in labels]
    counts = Counter(shapes)
    return [counts[shape] > 1 for shape in shapes]


def is_statistic(values: Array, others: ArrayLike) -> bool:
    """Are these values the mean, median, sum, SD or RSD of the other series?"""
    values, others = np.nan_to_num(values), np.nan_to_num(np.asarray(others))
    if len(others) < 2 or len(values) < _FEWEST_VALUES:
        return False
    printed = next((0.51 / 10**n for n in range(7) if np.allclose(values, values.round(n), 0, 1e-9)), 0)
    with np.errstate(all="ignore"):
        for statistic in _STATISTICS:
            expected = statistic(others)
            error = np.abs(values - expected)
            # Similar batches are each close to their mean, so a statistic must agree to the last printed
            # digit.
            if (error <= printed + 1e-9 * np.abs(expected)).all() and error.sum() <= (
                _MOST_ROUNDING * np.abs(expected).sum()
            ):
                return not (others == values).all(axis=1).any()
    return False

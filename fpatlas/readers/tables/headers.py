"""What a column heading means, in vendors' words and in Chinese, and the unit it carries."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

_WORDS = {
    "batch": "batch batches batchno batchnumber batchid batchname lot lotno lotnumber 批号 批號 批次 批次号 "
    "生产批号 样品批号",
    "sample": "sample samplename sampleid sampleno injectionname "
    "样品 樣品 样品名 样品名称 樣品名稱 样品编号 样品号",
    "file": "file filename datafile 文件 文件名 数据文件 檔案 檔名",
    "date": "date productiondate manufacturingdate mfgdate 日期 生产日期 生產日期",
    "mass": "mass weight samplemass sampleweight 质量 質量 重量 称样量 取样量 "
    "稱樣量 取樣量 称量 称重 称取量 样品量 样重 样品质量 样品重量 供试品称样量 wt samplewt",
    "group": "group 组 組 组别 組別 分组 分組",
    "role": "role 角色 用途",
    "replicate": "replicate replicates replicateno rep injection injectionno injectionnumber injection# inj "
    "inj# injno 平行 平行样 平行樣 平行号 平行样号 重复 重複 重复号 "
    "进样 進樣 进样号 进样序号 进样编号 进样次数 进样针数 针 针数 针次 针号",
    "injection": "vial vialno run runno injectionid resultid dateacquired acquired injectiondate "
    "injectiontime 样品瓶 样品瓶号 瓶号 进样时间 进样日期 采集日期 采集时间",
    "channel": "channel channelname channeldescription detector wavelength signalname signaldescription "
    "通道 通道名称 检测器 檢測器 波长 波長 检测波长 信号名称",
    "number": "id code 编号 編號 编码 代号",
    "volume": "volume vol finalvolume extractvolume 体积 體積 定容体积 定容體積 定容 提取体积",
    "dilution": "dilution dilutionfactor 稀释 稀釋 稀释倍数 稀釋倍數 稀释因子",
    "moisture": "moisture moisturecontent watercontent lossondrying "
    "水分 水份 含水量 含水率 水分含量 干燥失重",
    "time": "time t rt tr rtime rettime retentiontime retention minutes min seconds "
    "retentiontimes timemin rtmin trmin tmin "
    "时间 時間 保留时间 保留時間 出峰时间 滞留时间 滯留時間",
    "area": "area peakarea 面积 面積 峰面积 峰面積",
    "area_percent": "area% %area areapercent relarea relativearea 面积% 峰面积% 面积百分比 "
    "峰面积百分比 面积比例 相对峰面积 相对面积 %面积 %峰面积",
    "height": "height peakheight 高度 峰高",
    "width": "width peakwidth fwhm w50 width50% halfwidth 峰宽 峰寬 半峰宽 半峰寬",
    "start": "start itime starttime",
    "end": "end ftime endtime",
    "tailing": "tailing tailingfactor usptailing 拖尾因子",
    "resolution": "resolution uspresolution 分离度",
    "name": "name peakname compound compoundname component 名称 名稱 峰名 峰名称 化合物 化合物名称 成分 "
    "compounds componentname analyte 成分名称 组分 组分名 组分名称 化学成分",
    "peak": "peak peakno peaknumber no # peak# index 峰号 峰號 序号 序號 peakid 峰 峰编号 峰序号 "
    "共有峰 共有峰号 共有峰编号 特征峰 色谱峰 色谱峰号",
    "frequency": "frequency 频数",
    "wavenumber": "wavenumber wavenumbers cm1 1cm 波数 波數",
    "signal": "signal intensity value response counts y 信号 信號 强度 強度 响应 响应值 mau au mv uv μv pa",
    "column": "column columnname 色谱柱 色譜柱",
    "brand": "brand maker manufacturer 品牌 厂家",
    "type": "type 型号 类型",
    "size": "size dimensions 规格",
    "spectra": "spectra pda 光谱",
    "standard_time": "standardtime standardretentiontime 标准保留时间",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TRAILING_UNIT = re.compile(
    r"(?i)(.*?)\s*(?:[/_, ]|\bin |(?<=[\u4e00-\u9fff])|(?=%))\s*"
    r"(min|mins|minutes|s|sec|seconds|ms|h|[mkuμ]?g|[muμ]?l|毫?克|毫升|分钟|%|cm.*1"
    r"|(?:m?au|[uμm]v|pa)(?:\s*[*·×x.]\s*(?:s|sec|min))?)\.?"
)
_ALIKE = 0.82  # One wrong or swapped letter in six.
_CHANGE_NUMBERS = ("mass", "volume", "dilution", "moisture")
_ABOUT_OTHER_THINGS = re.compile("(?i)inj|molecular|进样|進樣|分子|质量(?:等级|标准|评价|分数)")
_PER_MINUTE = {
    **dict.fromkeys(["min", "mins", "minute", "minutes", "分", "分钟", "分鐘"], 1.0),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "秒"], 60.0),
    **dict.fromkeys(["ms", "msec", "milliseconds", "毫秒"], 60_000.0),
    **dict.fromkeys(["h", "hr", "hour", "hours", "小时"], 1 / 60),
}
_SIGNALS = {
    "absorbance": "a abs absorbance absorbanceunits absorption 吸光度 log1r",
    "kubelka-munk": "kubelkamunk km",
    "transmittance": "t transmittance transmission 透过率 透射率 透光率 透過率",
    "reflectance": "r reflectance 反射率",
}


@dataclass(frozen=True)
class Heading:
    """``meaning`` is one of our column names, or empty for a heading that is the user's own.

    Where a heading also says whose values these are, ``owner``, ``channel`` and ``replicate`` have that.
    """

    text: str
    meaning: str
    unit: str
    owner: str = ""
    channel: str = ""
    replicate: str = ""


def squeeze(text: str) -> str:
    """Text without case, spacing and punctuation."""
    return re.sub(r"[^\w%#]|_", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def heading(text: str, unit_below: str = "") -> Heading:
    word, unit = unicodedata.normalize("NFKC", text).strip().lstrip("#").strip() or text, ""
    found = _UNIT.fullmatch(word[:200]) or _TRAILING_UNIT.fullmatch(word[:200])
    if found and (squeeze(word) not in _MEANING or squeeze(word).endswith("min")):
        word, unit = found[1] or found[2], found[2].strip()
    meaning = _MEANING.get(squeeze(word), "")
    if not unit and meaning in ("time", "signal") and is_unit(word) and word != "t":
        unit = word
    unit = unit or unit_below.strip("()[] ")
    if meaning == "area" and unit == "%":
        meaning = "area_percent"
    elif meaning in ("height", "time", "width") and unit == "%":
        meaning = ""
    if not unit and squeeze(word) in ("timemin", "rtmin", "trmin", "tmin"):
        unit = "min"
    if squeeze(unit) in ("cm1", "1cm") and not meaning:
        meaning = "wavenumber"
    return Heading(text, meaning, unit)


def resembles(text: str, meanings: Sequence[str]) -> str:
    """Which of these meanings an unknown heading may be intended for, as a misspelling or a longer phrase."""
    word = squeeze(re.sub(r"[(\[（].*", "", text))
    parts = set(re.findall("[a-z]+", text.casefold()))
    if _ABOUT_OTHER_THINGS.search(text):
        return ""
    for meaning in meanings:
        known = _WORDS[meaning].split()
        within = any(own in parts if own.isascii() else len(own) > 1 and own in word for own in known)
        if (within and meaning in _CHANGE_NUMBERS) or get_close_matches(word, known, 1, _ALIKE):
            return meaning
    return ""


def is_unit(text: str) -> bool:
    """Is this cell a unit and nothing else, as in the row under some tables' headings?"""
    if re.fullmatch(
        r"[(\[].*[)\]]|%|(?i:(m?au|[uµμm]?v|pa|nc|counts)(\s*[*·x. ]\s*(s|sec|min))?)", text.strip()
    ):
        return True
    return squeeze(text) in {*_PER_MINUTE, "cm1", "1cm", "mg", "g", "nm", "%t", "abs", "absorbance"}


def per_minute(unit: str) -> float | None:
    """How many of this time unit make a minute; None if it names none."""
    words = re.findall(r"[^\W\d_]+", unit.casefold())
    return next((_PER_MINUTE[word] for word in words if word in _PER_MINUTE), None)


def infrared_signal(text: str) -> str:
    """The ordinate that a heading or a unit names, or empty."""
    bare = re.sub("%|percent", "", squeeze(text))
    in_percent = bare != squeeze(text)
    for candidate in (bare, squeeze(re.sub(r"[(\[].*", "", text))):
        for signal, words in _SIGNALS.items():
            if candidate in words.split():
                return "percent" if in_percent and signal == "transmittance" else signal
    return ""


def wavelength(text: str) -> float | None:
    """The wavelength in a heading or a channel's name: ``254``, ``254 nm``, ``DAD1 A, Sig=254,4``."""
    patterns = (
        r"^\s*(\d{3,4}(?:[.,]\d+)?|\d[.,]\d+e\+0*[23])\s*$",
        r"Sig=(\d{3}(?:\.\d+)?)",
        r"(\d{3}(?:[.,]\d+)?)\s*nm\b",
    )
    for pattern in patterns:
        if found := re.search(pattern, text, re.IGNORECASE):
            value = float(found[1].replace(",", "."))
            return value if 150 <= value <= 1100 else None
    return None

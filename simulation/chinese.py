"""The Chinese texts of the simulated examples. They are model-translated."""

import json
import string
from pathlib import Path

_SOURCE = {
    "Simulated by simulation/examples.py in fpatlas; nothing was measured": (
        "由 fpatlas 的 simulation/examples.py 模拟生成，未经实测（中文为模型翻译）"
    )
}
_HERBS = {"Example herb A": "示例药材甲", "Example herb B": "示例药材乙", "Example herb C": "示例药材丙"}
_TEXTS = {
    "danshen-hplc": {
        "Danshen": "丹参",
        "Fifteen batches by HPLC": "15 批样品的高效液相色谱指纹图谱",
        "C18, 250 x 4.6 mm (simulated)": "C18，250 × 4.6 mm（模拟）",
        "Examples only, not those of any pharmacopoeia": "仅为示例，并非任何药典的限度",
        "Danshensu": "丹参素",
        "Protocatechuic aldehyde": "原儿茶醛",
        "Rosmarinic acid": "迷迭香酸",
        "Lithospermic acid": "紫草酸",
        "Salvianolic acid B": "丹酚酸B",
        "Minor acids": "次要酚酸",
        "origin": "产地",
        "moisture": "水分",
        **{f"Farm {letter}": f"基地{letter}" for letter in "ABC"},
    },
    "honeysuckle-routine": {
        "Honeysuckle": "金银花（示例）",
        "Three days' sequences against a monograph": "按质量标准检验的三日进样序列",
        "Honeysuckle flower (example)": "金银花质量标准（示例）",
        "C18, 150 x 4.6 mm (simulated)": "C18，150 × 4.6 mm（模拟）",
        "Phenolic acids": "酚酸类",
        "moisture": "水分",
        "sequence": "序列",
        "order": "进样顺序",
        "injection volume": "进样量",
        **{f"Peak {number}": f"峰{number}" for number in (1, 3, 5)},
    },
    "tablet-71": {
        "Example tablet": "示例片剂",
        "Seventy-one batches, two suppliers": "两家供应商的 71 批样品",
        **{f"Marker {letter}": f"指标成分{letter}" for letter in "AB"},
        **{f"Supplier {number}": f"供应商{number}" for number in (1, 2)},
    },
    "formula-granule": {
        "Example granule": "示例颗粒",
        "Example granule, twelve batches": "示例颗粒，12 批",
        **_HERBS,
    },
    **{
        f"formula-herb-{herb[-1].lower()}": {herb: name, f"{herb}, twelve batches": f"{name}，12 批"}
        for herb, name in _HERBS.items()
    },
    "ginkgo-dad": {"Ginkgo tablet": "银杏叶片", "Eight batches by HPLC-DAD": "8 批样品的 HPLC-DAD 指纹图谱"},
    "ginkgo-infrared": {
        "Ginkgo tablet": "银杏叶片",
        "Fourteen batches by FT-IR": "14 批样品的红外指纹图谱",
        "Aromatic ring": "芳环",
    },
    "simulated-standard": {
        "Example extract": "示例提取物",
        "Eleven compounds on 22 invented columns": "11 种化合物在 22 根虚构色谱柱上的保留",
        "280 nm (simulated)": "280 nm（模拟）",
        **{f"Compound {letter}": f"化合物{letter}" for letter in string.ascii_uppercase[:11]},
        **{f"Invented maker {letter}": f"虚构厂商{letter}" for letter in "VWXYZ"},
        **{f"Model {number} C18": f"{number} 型 C18" for number in range(1, 6)},
    },
}
_ABOUT_DANSHEN = """丹参为唇形科植物丹参 *Salvia miltiorrhiza* 的干燥根和根茎。其水溶性成分为酚酸类，以丹酚酸B为主。

本研究的色谱图均为模拟数据，限度仅为示例，并非任何药典的规定。中文为模型翻译。
"""  # noqa: E501


def add_chinese(root: Path) -> None:
    """Each study.toml gets the table before its others."""
    for name, texts in _TEXTS.items():
        pairs = (map(_quoted, pair) for pair in (texts | _SOURCE).items())
        table = "\n# Model-translated.\n[chinese]\n" + "".join(" = ".join(pair) + "\n" for pair in pairs)
        path = root / name / "study.toml"
        head, opening, rest = path.read_text(encoding="utf-8").partition("\n[")
        path.write_bytes((head + table + opening + rest).encode())
    (root / "danshen-hplc" / "about.zh.md").write_bytes(_ABOUT_DANSHEN.encode())


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

"""Rewording the mentions of settings in messages, for a user of the editor.

A message names a setting as the file does, as in "([peaks] range in study.toml)". Each such mention is
replaced by the label of its field or tab, in curly quotes. The page turns those into links.
"""

import html
import re
from functools import cache

from fpatlas.report.sections.change_log import choice_label
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import Declared, declarations
from fpatlas.wording import Message, Words, catalogue

_SECTIONS = {one.key: one for one in declarations(Settings) if one.type.kind in ("group", "table")}
_SECTION = "|".join(_SECTIONS)
_LIST = rf"\[(?!(?:{_SECTION})\])[^\[\]]*\]"
_VALUE = r'(?:"[^"]*"|true|false|[0-9.]*[0-9]|\{[^{}]*\}|' + _LIST + ")"
_OR = r"(?:, or |, | or | and |、|，或 | 或 | 和 )"
_MENTION = re.compile(rf"\[({_SECTION})\](?:(?: 的)? ([a-z_]+)\b)?")
_FURTHER_KEY = re.compile(rf"({_OR})([a-z_]+)\b(?= *[^a-z ]| leave| and|$)")
_VALUES = re.compile(rf" = ({_VALUE}(?:{_OR}{_VALUE})*)")
_DOTTED = re.compile(rf'["“]({_SECTION})\.([a-z_]+)((?:\.[^"”]+)?)["”]')
_LISTS = {"batches.csv": "runs", "amounts.csv": "assay"}
_MAY_MENTION_A_SETTING = re.compile(
    r"\[[a-z_.\[]+\]|(?i:toml)|--[a-z]|fpatlas (?:serve|identify)|\"[a-z]+\.|“[a-z]+\."
)
_TEXT_OF_PAGE = re.compile(r"<(script|style|pre|code|svg)\b.*?</\1>|(?<=>)([^<>]+)(?=<)", re.DOTALL)

# Phrases that apply only to a file or the command line, in both languages, each with its replacement. A
# {name} stands for a tab's label or another wording.
_PHRASES = (
    (r"\[\[peaks\.edits\]\](?: with|，写明) batch = .*shift = [^)）]*", "{review}"),
    (r"\[\[peaks\.edits\]\](?: (?:assign|anchors|split (?:or|或) drop|drop))?|\[peaks\] edits", "{run}"),
    (r", with the keys by, date and sha256|，键为 by、date 和 sha256", ""),
    (
        r",? or (?:with |give )?--[a-z-]+(?: for one file)?|(?:，?或(?:使用|用)|；单个文件请用) --[a-z-]+ ?",
        "",
    ),
    (r", or run fpatlas with --jobs 1|，或加 --jobs 1 运行 fpatlas", ""),
    (r",? or set kind in study\.toml|，或在 study\.toml 中设置 kind", ""),
    (r"--method refined", "{refined}"),
    (r"--channel", "[data] channel"),
    (r"fpatlas identify", "{identify}"),
    (r" \(TOML\)|（TOML）", ""),
    (r"not valid TOML", "not understood"),
    (r"不是有效的 TOML", "无法识别"),
    (r"^[^:：]*/study\.toml(?=, line|，第| 第)", "{settings_file}"),
    (r"^[^:：]*/study\.toml(?:: |：)", ""),
    (r"(?<=[\]a-z\"}]),? in study\.toml(?<!set in study\.toml)(?<!is in study\.toml)", ""),
    (r"study\.toml 的 (?=\[)|在 study\.toml 中(?=设)", ""),
    (r"(?<!file to )(?<!改名为 )(?:the )?study\.toml", "{settings}"),
)


class EditorWords(Words):
    """The few messages that only tell how to write a file have their own wording, under [without_files]."""

    def say(self, message: Message) -> str:
        own = f"without_files.{message.key.replace('.', '_')}"
        if own in catalogue(self.language):
            message = Message(own, message.values)
        text = reworded(self.language, super().say(message))
        for file, tab in _LISTS.items():
            text = re.sub(rf"(?<![/\w.]){re.escape(file)}\b", _quoted(self(f"desk.tab_{tab}")), text)
        return _without_spaces_in_chinese(text)


def _quoted(text: str) -> str:
    return f"“{text}”"


def _place(words: Words, section: Declared, setting: Declared | None = None) -> str:
    labels = (words(f"setting.{one.wording}") for one in (section, setting) if one)
    return _quoted(" › ".join(labels))


@cache
def places(language: str) -> dict[str, dict[str, str | list[str]]]:
    """Each text that a mention may become, with the tab or the setting that it leads to."""
    words = Words(language)
    found: dict[str, dict[str, str | list[str]]] = {}
    for section in _SECTIONS.values():
        found[_place(words, section)] = {"key": [section.key]}
        found |= {_place(words, section, one): {"key": list(one.path)} for one in section.type.fields}
    tabs = ("run", "review", "identify", "settings", *_LISTS.values())
    return found | {_quoted(words(f"desk.tab_{tab}")): {"tab": tab} for tab in tabs}


def reworded(language: str, text: str) -> str:
    if not _MAY_MENTION_A_SETTING.search(text):
        return text
    words, original = Words(language), text
    names = {tab: _quoted(words(f"desk.tab_{tab}")) for tab in ("run", "review", "identify", "settings")}
    names |= {"settings_file": words("editor.settings_file"), "refined": _quoted(words("desk.refined"))}
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement.format(**names), text)
    text = _DOTTED.sub(lambda found: _dotted(words, found), text)
    parts, position = [], 0
    while found := _MENTION.search(text, position):
        worded, end = _mention(words, found)
        parts += [text[position : found.start()], worded]
        position = end
    text = "".join(parts) + text[position:]
    return text if text == original else _without_spaces_in_chinese(text)


def _setting(section: Declared, key: str | None) -> Declared | None:
    return next((one for one in section.type.fields if one.key == key), None)


def _dotted(words: Words, found: re.Match[str]) -> str:
    """Reword a dotted key such as "limits.contents.Rutin.min", which is how validation errors name it."""
    section = _SECTIONS[found[1]]
    if (setting := _setting(section, found[2])) is None:
        return found[0]
    labels = {one.key: words(f"setting.{one.wording}") for part in setting.type.parts for one in part.fields}
    within = ", ".join(labels.get(key, key) for key in found[3].split(".")[1:])
    return _place(words, section, setting) + (f" ({within})" if within else "")


def _mention(words: Words, found: re.Match[str]) -> tuple[str, int]:
    """The reworded mention, with any values or further keys after it, and where it ends in the text."""
    section, text, end = _SECTIONS[found[1]], found.string, found.end()
    if (setting := _setting(section, found[2])) is None:
        return _place(words, section), found.end(1) + 1
    worded = _place(words, section, setting)
    if values := _VALUES.match(text, end):
        in_words = re.sub(_VALUE, lambda value: _value(words, setting, value[0]), values[1])
        return f"{worded} = {in_words}", values.end()
    while (more := _FURTHER_KEY.match(text, end)) and (another := _setting(section, more[2])):
        worded, end = worded + more[1] + _place(words, section, another), more.end()
    return worded, end


def _value(words: Words, setting: Declared, written: str) -> str:
    if written[0] in "{[":
        return written[1:-1].strip() or words("choice.none")
    return written if written[0].isdigit() else f'"{choice_label(words, setting, written.strip(chr(34)))}"'


def _without_spaces_in_chinese(text: str) -> str:
    """Remove the spaces that stood around a key. Chinese has none around a quoted label."""
    return re.sub(r"(?<=[\u4e00-\u9fff，。；]) (?=“)|(?<=”) (?=[\u4e00-\u9fff])", "", text)


def reworded_page(language: str, page: str) -> str:
    """A page of the atlas as it is served. A file's name on its own, as among the checksums, stays."""

    def one(found: re.Match[str]) -> str:
        text = html.unescape(found[2] or "")
        if not _MAY_MENTION_A_SETTING.search(text) or re.fullmatch(r"[^:：，。]*\.toml", text.strip()):
            return found[0]
        return html.escape(reworded(language, text), quote=False)

    return _TEXT_OF_PAGE.sub(one, page)

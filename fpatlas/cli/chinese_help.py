"""The command line's help in Chinese.

The English stands with each command's options. templates/wording/command-help-zh.toml has the Chinese for
each of those sentences, and one that it lacks is shown in English.
"""

import inspect
import tomllib
from functools import cache

import click

from fpatlas.resources import TEMPLATES


@cache
def translations() -> dict[str, str]:
    return tomllib.loads((TEMPLATES / "wording" / "command-help-zh.toml").read_text(encoding="utf-8"))


def paragraphs(text: str | None) -> list[str]:
    return [" ".join(part.split()) for part in inspect.cleandoc(text or "").split("\n\n") if part]


def _chinese(english: str) -> str:
    return translations().get(english, english)


def chinese_help(context: click.Context) -> str:
    """The terminal wraps the lines, since click takes a Chinese character to be one column wide."""
    command = context.command
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    lines = [_chinese("Usage:") + usage, ""]
    for paragraph in paragraphs(command.help):
        lines += [f"  {_chinese(paragraph)}", ""]
    lines.append(_chinese("Options:"))
    for option in command.get_params(context):
        if isinstance(option, click.Option) and (record := option.get_help_record(context)):
            text = _chinese(option.help or "")
            text += _chinese("Required.") if option.required else ""
            text += f"{_chinese('Default:')}{option.default}" if option.show_default else ""
            lines += [f"  {record[0]}", f"      {text}"]
    if isinstance(command, click.Group):
        lines += ["", _chinese("Commands:")]
        for name, own in sorted(command.commands.items()):
            lines.append(f"  {name:<12}{_chinese(paragraphs(own.help)[0])}")
    return "\n".join([*lines, "", _chinese("This translation is model-written.")])

"""The manual builds and works from disk, and the help and the docstrings leave nothing out."""

import inspect
import re

import click
import pytest

import fpatlas
from fpatlas import cli, methods
from fpatlas.cli.chinese_help import paragraphs, translations
from fpatlas.manual.building import manual_files
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import all_declarations
from fpatlas.wording import catalogue
from tests.browser import EXECUTABLE, chromium
from tests.builders import ROOT, contents, run, write


def test_it_builds_strictly_and_loads_nothing_from_the_network():
    pages = {
        name: page.decode() for name, page in manual_files(strict=True).items() if name.endswith(".html")
    }
    assert len(pages) == len(list((ROOT / "docs").rglob("*.md")))
    for name, page in pages.items():
        assert not re.search(r'(src|<link[^>]* href)="(https?:)?//', page), name
        assert ("由模型撰写" in page) == name.startswith("zh/"), name


@pytest.mark.parametrize(("page", "language"), [("settings.html", "en"), ("zh/settings.html", "zh")])
def test_every_setting_is_listed(page, language):
    text = manual_files()[page].decode()
    for setting in all_declarations(Settings):
        if len(setting.path) > 1:
            section = text.split(f'<h2 id="{setting.path[0]}">')[1].split("<h2")[0]
            assert f"<td><code>{'.'.join(setting.path[1:])}</code></td>" in section
    assert catalogue(language)["setting_help.limits_similarity"] in text


def test_every_task_is_there_in_chinese():
    for page in (ROOT / "docs" / "tasks").iterdir():
        assert (ROOT / "docs" / "zh" / page.name).is_file()


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    write(tmp_path / "index.html", "ours")
    assert "holds other files" in run("manual", "-o", tmp_path).stderr
    assert contents(tmp_path) == {"index.html": b"ours"}


@pytest.mark.skipif(not EXECUTABLE, reason="no Chromium or Chrome on the path")
def test_the_search_works_from_disk_in_both_languages(tmp_path):
    run("manual", "-o", tmp_path)
    with chromium() as browser:
        page = browser.new_page()
        page.goto((tmp_path / "index.html").as_uri())
        for typed, title in (("判为合格", "判定"), ("Decision LAPSES", "Deci")):
            page.locator("header input").fill(typed)
            page.locator("#results a").first.click()
            assert title in page.locator("h1").inner_text()


def test_all_the_help_is_translated():
    for command in (cli.main, *cli.main.commands.values()):
        options = [option for option in command.params if isinstance(option, click.Option)]
        for sentence in [*paragraphs(command.help), *(option.help for option in options)]:
            assert sentence in translations()


def test_help_follows_the_option_and_then_the_system(monkeypatch):
    for arguments in (["build", "--help", "--language", "zh"], ["--language=zh", "build", "-h"]):
        assert "图谱集所在的文件夹。默认：atlas" in run(*arguments).stdout
    monkeypatch.setattr("locale.getlocale", lambda: ("Chinese (Simplified)_China", "936"))
    assert "检验报告书" in run("--help").stdout
    assert "certificates" in run("appendix", "--language", "en", "--help").stdout
    assert "Commands:" in run("--language", "en", "--help").stdout


def test_every_parameter_of_a_public_function_is_documented():
    public = [getattr(module, name) for module in (fpatlas, methods) for name in module.__all__]
    missing = [
        f"{function.__name__}({parameter})"
        for function in filter(inspect.isfunction, public)
        for parameter in inspect.signature(function).parameters
        if not re.search(rf"^{parameter}: \S", inspect.getdoc(function), re.M)
    ]
    assert missing == []

"""The editor in a real browser. With FPATLAS_SCREENSHOTS set to a folder, each screen is kept there."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from tests.browser import chromium
from tests.builders import ROOT

PATIENCE = 120_000
_AXIS = """() => {
    const root = document.getElementById("fpatlas-editor")?.shadowRoot ?? document;
    const shown = root.querySelector(".chart");
    const { left, top } = shown.getBoundingClientRect();
    const ticks = [...shown.querySelectorAll(".tick")];
    return [left, top, ticks.map((tick) => [+tick.textContent, +tick.getAttribute("x")])];
}"""
_DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
_PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


@contextmanager
def serving(*arguments, closes_itself=False):
    command = [sys.executable, "-m", "fpatlas", "serve", *arguments, "--port", "0", "-j1", "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as server:
        try:
            yield server.stdout.readline().strip()
            if closes_itself:
                server.wait(PATIENCE / 1000)
        finally:
            if server.poll() is None:
                server.terminate() if sys.platform == "win32" else server.send_signal(signal.SIGINT)
    assert server.returncode == 0 or sys.platform == "win32"


@contextmanager
def editing(*arguments, **options):
    """``fpatlas serve`` with these arguments, in a window of a small laptop's size."""
    with serving(*arguments, **options) as address, chromium() as browser:
        page, errors = browser.new_context(viewport={"width": 1366, "height": 768}).new_page(), []
        page.on("pageerror", errors.append)
        page.set_default_timeout(PATIENCE)
        page.goto(address)
        editor = Editor(page)
        try:
            yield editor
        except Exception:
            editor.screenshot("failure", wait=False)
            raise
        finally:
            assert errors == []


class Editor:
    """``clicks`` counts what is done with the mouse."""

    def __init__(self, page):
        self.page, self.clicks = page, 0

    def __getitem__(self, name):
        return self.page.locator(f'.editor [name="{name}"]')

    def rests(self):
        self.page.locator(".editor:not(.busy)").wait_for()

    def click(self, *names):
        for name in names:
            self[name].click()
            self.clicks += 1

    def type(self, name, text):
        self.click(name)
        self[name].fill(text)
        self[name].blur()

    def paste(self, name, rows):
        self.click(name)
        self[name].evaluate(_PASTE, "".join("\t".join(map(str, row)) + "\r\n" for row in rows))

    def choose_files(self, name, files):
        """The system's dialogue takes three clicks: the first file, the last, and Open."""
        with self.page.expect_file_chooser() as dialogue:
            self.click(name)
        dialogue.value.set_files(files)
        self.clicks += 3

    def drop(self, files):
        """Onto the page, as from a file manager."""
        self.page.evaluate(_DROP, [(file.name, list(file.read_bytes())) for file in files])

    def download(self, name):
        with self.page.expect_download() as download:
            self.click(name)
        return Path(download.value.path())

    def shows(self, part, text):
        expect(self.page.locator(f".editor:not(.busy) {part}")).to_contain_text(text, timeout=PATIENCE)

    def point(self, time):
        """Where a time is drawn, read off the axis."""
        left, top, ticks = self.page.locator(".editor:not(.busy) .chart").evaluate(_AXIS)
        return left + np.polyval(np.polyfit(*np.transpose(ticks), 1), time), top + 60

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end)
        self.page.mouse.up()

    def save(self, reason=None):
        self.type("by", "L.W.")
        if reason:
            self.type("reason", reason)
        self.click("save")
        self["save"].wait_for(state="hidden")

    def screenshot(self, name, wait=True):
        if folder := os.environ.get("FPATLAS_SCREENSHOTS"):
            if wait:
                self.rests()
            self.page.evaluate("document.fonts.ready")
            language = self.page.locator("html").get_attribute("lang")
            self.page.screenshot(path=Path(folder, f"{language[:2]}-{name}.png"))

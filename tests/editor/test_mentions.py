"""A mouse user is told a setting's label, and never how a file spells it."""

import re

import pytest

from fpatlas.editor.mentions import EditorWords, places, reworded, reworded_page
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import declarations
from fpatlas.wording import LANGUAGES, Message, catalogue
from tests.builders import AREAS, TIMES, peak_study, varied
from tests.editor.desks import Chemist, put

_SECTIONS = "|".join(section.key for section in declarations(Settings))
AS_IN_A_FILE = re.compile(rf"TOML|(?:study|atlas)\.toml|\[(?:{_SECTIONS}|publisher)[.\]]")
# Only the command line says these, or the file's name is the very thing that is wrong.
ABOUT_THE_FILE = ("init.", "cli.", "settings.txt_ending", "proposal.file_name", "certificate.logo_")


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_wording_keeps_a_key_or_the_files_name(language):
    texts = {key: text for key, text in catalogue(language).items() if not key.startswith(ABOUT_THE_FILE)}
    assert {key: text for key, text in texts.items() if AS_IN_A_FILE.search(reworded(language, text))} == {}


def test_a_message_gives_the_labels_and_a_way_to_them():
    said = reworded(
        "en", 'Set [data] table = "traces" or "areas" in study.toml, or [peaks] range or exclude.'
    )
    first, *others = re.findall("“.*?”", said)
    assert said.startswith(f'Set {first} = "Chromatograms or spectra" or "Peak areas", or ')
    keys = [places("en")[text]["key"] for text in (first, *others)]
    assert keys == [["data", "table"], ["peaks", "range"], ["peaks", "exclude"]]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_wrong_value_is_named_by_its_label(tmp_path, language):
    (said,) = Chemist(peak_study(tmp_path, varied(2)), language).preview(put("limits.grade", "9"))["problems"]
    assert places(language)[re.match("“.*?”", said)[0]] == {"key": ["limits", "grade"]}


def test_a_page_keeps_its_markup_its_file_names_and_its_users_text():
    page = "<td>study.toml</td><script>x[data] y</script><p>&lt;b&gt; Set [peaks] range.</p>"
    assert reworded_page("en", page) == page.replace(
        "[peaks] range", "“Integration and matching › Time range”"
    )


def test_a_missing_characteristic_peak_is_said_in_a_sentence(tmp_path):
    peaks = ", ".join(
        f"{{ name = 'P{n}', relative_retention = {time / TIMES[3]} }}" for n, time in enumerate(TIMES[:3])
    )
    settings = f"[peaks]\nmarker = {TIMES[3]}\n[characteristic]\npeaks = [{peaks}]"
    study = peak_study(tmp_path, varied(3) | {"Lacking": (TIMES[1:], AREAS[1:])}, settings)
    (batch,) = [one for one in Chemist(study).preview()["stopped"] if one["name"] == "Lacking"]
    assert "2 of the 3 required peaks were found as specified." in [line["text"] for line in batch["lines"]]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("key", ["contribution.unnamed", "contribution.to_confirm"])
def test_contributing_with_the_mouse_names_no_option(language, key):
    said = EditorWords(language).say(Message(key, {"names": ["Rutin"]}))
    assert "Rutin" in said and "--" not in said

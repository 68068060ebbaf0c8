"""Everything private is called Qzx…, and every byte of a public atlas is searched for that."""

import json
import re
import shutil
import subprocess
import zipfile
import zlib
from contextlib import suppress
from urllib.parse import unquote

import numpy as np
import pytest

import fpatlas
from fpatlas.evaluation.public_reference import require_only_known_text
from simulation.files import write_table
from tests.builders import (
    AREAS,
    EXAMPLES,
    TIMES,
    contents,
    described,
    parse,
    peak_study,
    run,
    varied,
    write,
    write_trace,
)

MEMBERS = [f"Qzx-lot{number}" for number in range(1, 9)]
MASSES = [f"{503.7319 + 3.17 * number:.4f}" for number in range(14)]
WRONG = AREAS * [1, 1, 3, 1, 0.5, 1]
SETTINGS = f"""herb = "Herb"
title = "Made from {MEMBERS[0]} and others"
[record]
id = "institute/herb"
[reference]
batches = {json.dumps(MEMBERS)}
[limits]
consistent = true
[peaks]
names = {{ Marker = 10.0 }}
[[peaks.edits]]
batch = "Qzx-routine"
delete = [2.0]
reason = "Qzx reason"
by = "Qzx analyst"
"""


def chromatography(folder):
    rows = [(name, "batch", "Qzx group", AREAS) for name in (*MEMBERS, "Qzx-routine")]
    rows += [("Qzx-failed", "batch", "Qzx group", AREAS[::-1]), ("Qzx-stray", "look-alike", "", WRONG[::-1])]
    rows += [(f"Qzx-wrong{number}", "look-alike", "False herb", WRONG) for number in range(3)]
    listed = []
    for seed, ((name, role, group, areas), mass) in enumerate(zip(rows, MASSES, strict=True)):
        own = areas * np.random.default_rng(seed).lognormal(0, 0.04, len(AREAS))
        write_trace(folder / f"Qzx-file{seed}.csv", TIMES + 0.005 * seed, own, seed)
        listed.append((name, f"Qzx-file{seed}.csv", role, group, mass, "2031-07-19", "Qzx supplier"))
    write_table(
        folder / "batches.csv", ["batch", "file", "role", "group", "mass", "date", "Qzx head"], listed
    )
    write(folder / "study.toml", SETTINGS)
    write(folder / "about.md", f"A root. {MEMBERS[1]} is typical.")
    write(folder / "Qzx-unlisted.csv", "Qzx")


def infrared(folder):
    grid, rng = np.arange(600.0, 1800.0, 4), np.random.default_rng(0)
    for number in range(5):
        bands = [rng.normal(1, 0.03) * np.exp(-(((grid - at) / 30) ** 2)) for at in (1050, 1400, 1630)]
        folder.mkdir(exist_ok=True)
        write_table(
            folder / f"Qzx-ir{number}.csv",
            ["wavenumber", "absorbance"],
            zip(grid, sum(bands) + 0.1, strict=True),
        )
    write(folder / "study.toml", "[infrared.bands]\nAmide = 1630")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The public atlas replaces a private one in the same folder, with the same cache."""
    top = tmp_path_factory.mktemp("public")
    studies, atlas = top / "studies", top / "atlas"
    chromatography(studies / "herb")
    infrared(studies / "spectra")
    write(studies / "broken" / "Qzx-damaged.cdf", "Qzx")
    write(studies / "Qzx-beside.csv", "Qzx")
    write(studies / "atlas.toml", "")
    write(studies / "standard" / "assignments.csv", "compound,A,B\nOne,5,5.5\nTwo,9,9.8\nThree,14,15.3")
    write(studies / "standard" / "columns.csv", "column,sample\nA,Qzx-lot1\nB,Qzx-lot1")
    write(studies / "standard" / "Qzx-lot1.csv", "Qzx")
    routine = shutil.copytree(EXAMPLES / "honeysuckle-routine", studies / "routine")
    own = 'title = "Monograph"\nsource = "Proposed from Qzx-1 and Qzx-2"\n[limits]\nsimilarity = 0.95'
    write(studies / "proposed" / "monograph.toml", f"# Qzx comment\n{own}")
    peak_study(
        studies / "proposed",
        {"Qzx-1": AREAS, "Qzx-2": WRONG},
        'monograph = "monograph.toml"\nreference.batches = ["Qzx-1"]',
    )
    write(routine / "Qzx-unlisted.csv", "Qzx")
    fpatlas.build(studies, atlas, jobs=1)
    private = shutil.copytree(atlas, top / "private")
    return studies, private, atlas, fpatlas.build(studies, atlas, jobs=1, public=True, appendix=True)


def unpacked(path):
    yield path.name.encode()
    yield (content := path.read_bytes())
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            yield from (name.encode() + archive.read(name) for name in archive.namelist())
    if path.suffix == ".pdf":
        for stream in re.findall(rb"stream\r?\n(.*?)endstream", content, re.DOTALL):
            with suppress(zlib.error):
                yield zlib.decompress(stream)
        if shutil.which("pdftotext"):
            yield subprocess.run(["pdftotext", path, "-"], capture_output=True, check=True).stdout


def leaks(atlas):
    private = re.compile(
        "|".join(["[Qq]zx", "Q\0z\0x", "2031-07-19", "2024-03-", *map(re.escape, MASSES)]).encode()
    )
    files = (path for path in atlas.rglob("*") if path.is_file() and path.suffix not in (".woff2", ".woff"))
    return [
        path.relative_to(atlas).as_posix()
        for path in files
        # Three letters turn up by chance in the plotting library.
        if any(private.search(part) for part in unpacked(path)) and "plotly" not in path.name
    ]


def test_nothing_names_or_describes_a_batch(built):
    _, private, atlas, result = built
    assert {"manifest.json", "studies/herb/tables.xlsx", "studies/herb/reference.json"} <= set(leaks(private))
    assert leaks(atlas) == []
    assert not [name for name in contents(atlas) if "batches" in name or "traces.js" in name]
    assert "broken" in result.failures and not (atlas / "studies" / "broken").exists()
    assert any(MEMBERS[0] in line and "[…]" in line for line in result.warnings["herb"])


def test_the_records_are_published_with_the_same_hashes(built):
    studies, private, atlas, _ = built
    before, after = (json.loads((one / "catalog.json").read_bytes())["records"] for one in (private, atlas))
    assert [(one["id"], one["sha256"]) for one in before] == [(one["id"], one["sha256"]) for one in after]
    assert {one["kind"] for one in after} == {"reference", "standard", "monograph"}
    for one in after:
        assert run("verify", atlas / one["path"], private).exit_code == 0
    page = (atlas / "studies/herb/index.html").read_text(encoding="utf-8")
    assert "False herb" in page and "Marker" in page and "fingerprint.svg" in page
    assert run("verify", atlas, studies).exit_code == 0
    assert run("verify", atlas, studies / "herb").exit_code == 1


def test_no_link_leads_to_a_page_that_was_left_out(built):
    for page in built[2].rglob("*.html"):
        for target in re.findall(r'(?:href|src)="([^"#:]+)["#]', page.read_text(encoding="utf-8")):
            assert (page.parent / unquote(target)).exists(), (page, target)


def reasons_from_both(built, path, study):
    """The reasons for the verdicts, once it is shown that the public and the private reference agree."""
    before, after = (
        parse(run("check", path, "--reference", one / "studies" / study / "reference.json").stdout)
        for one in built[1:3]
    )
    assert len(before) == 5
    for one, other in zip(before, after, strict=True):
        assert float(one.pop("cosine")) == pytest.approx(float(other.pop("cosine")), abs=1e-12)
        assert one == other
    return {reason for row in after for reason in row["reasons"].split(";")}


@pytest.mark.parametrize(
    ("settings", "reasons"),
    [
        ("", {"consistency", "similarity"}),
        ("limits.consistent = false", {"", "look_alike", "unusual_amount"}),
    ],
)
def test_the_public_reference_judges_as_the_private_one(built, tmp_path, settings, reasons):
    cases = {"good": AREAS, "wrong": WRONG, "weak": AREAS / 20, "other": AREAS[::-1], "stray": WRONG[::-1]}
    for seed, (name, areas) in enumerate(cases.items()):
        write_trace(tmp_path / f"{name}.csv", TIMES + 0.03, areas, seed)
    write_table(tmp_path / "batches.csv", ["batch", "mass"], [(name, 520) for name in cases])
    write(tmp_path / "study.toml", settings)
    assert reasons_from_both(built, tmp_path, "herb") >= reasons


def test_public_spectra_judge_as_the_private_ones(built):
    assert "" in reasons_from_both(built, built[0] / "spectra", "spectra")


def test_a_public_atlas_can_be_searched(built):
    best = parse(run("search", built[0] / "herb" / "Qzx-file0.csv", built[2]).stdout)[0]
    assert best["study"] == "herb" and float(best["cosine"]) > 0.99


def test_the_order_of_the_members_says_nothing(tmp_path):
    batches, files = varied(4), []
    for name, names in (("a", "ABCD"), ("b", "DCBA")):
        study = peak_study(tmp_path / name / "herb", dict(zip(names, batches.values(), strict=True)))
        fpatlas.build(study, tmp_path / name / "atlas", jobs=1, public=True)
        files.append(json.loads((tmp_path / name / "atlas/studies/herb/reference.json").read_bytes()))
    assert [one["area"] for one in files[0]["batches"]] == [one["area"] for one in files[1]["batches"]]


def test_text_that_a_reference_gains_is_not_published_unseen(tmp_path):
    content = json.loads(described(peak_study(tmp_path, varied(3)))[0].files["study/reference.json"])
    require_only_known_text(content | {"further": [1.0]})
    with pytest.raises(NotImplementedError):
        require_only_known_text(content | {"further": ["S1"]})


def test_a_folder_that_may_hold_private_files_is_refused_and_a_private_build_warns(tmp_path):
    study, atlas = peak_study(tmp_path / "herb", varied(3)), tmp_path / "atlas"
    fpatlas.build(study, atlas, jobs=1, public=True)
    assert "Do not upload" in fpatlas.build(study, atlas, jobs=1).warnings["."][0]
    added = write(atlas / "certificate of S1.pdf", "private")
    with pytest.raises(fpatlas.InputError, match="certificate of S1"):
        fpatlas.build(study, atlas, jobs=1, public=True)
    assert added.exists()


def test_a_study_that_is_named_for_a_batch_is_not_published(tmp_path):
    study = peak_study(tmp_path / "lot 240101", {"240101": AREAS, "240102": AREAS * 1.1})
    with pytest.raises(fpatlas.InputError, match="Rename"):
        fpatlas.build(study, tmp_path / "atlas", jobs=1, public=True)

import json
import tomllib

import pytest

import fpatlas
from fpatlas.readers.source import Source
from fpatlas.study.content_hash import canonical
from fpatlas.study.monograph.file import read_monograph, shipped_monographs
from tests.builders import AREAS, ROOT, described, parse, peak_study, run, text_of, varied, warnings_of, write

PINNED = '[reference]\nbatches = ["S1", "S2", "S3"]\n'
RECORD = '[record]\nid = "institute/herb"\nrevision = 2\nauthors = ["Institute"]\nlicence = "CC-BY-4.0"\n'
HONEYSUCKLE = "chp2020/lonicerae-japonicae-flos"


def reference_of(study):
    return json.loads(described(study)[0].files["study/reference.json"])


def hash_of(study):
    return reference_of(study)["record"]["sha256"]


def built(study, atlas, **options):
    result = fpatlas.build(study, atlas, jobs=1, **options)
    assert not result.failures
    records = json.loads((atlas / "catalog.json").read_bytes())["records"]
    return "\n".join(line for lines in result.warnings.values() for line in lines), records


def monograph_hash(path):
    return read_monograph(Source(path, path.name), path.name).citation.sha256


def test_the_canonical_form_is_as_documented():
    content = {"b": [1.0, 0.1 + 0.2, 1e-15, None, True], "a": "峰", "none": None, "empty": {"list": []}}
    assert canonical(content) == '{"a":"峰","b":[1,0.3,0,null,true]}'


def test_the_hash_is_of_the_science_alone(tmp_path):
    batches = varied(3)
    usual = hash_of(peak_study(tmp_path / "a", batches, PINNED + RECORD))
    renamed = dict(zip(("Z", "Y", "X"), batches.values(), strict=True)) | {"Later": 3 * AREAS[::-1]}
    other_words = 'title = "Other"\n[reference]\nbatches = ["X", "Y", "Z"]\n[record]\nauthors = ["Nobody"]'
    assert hash_of(peak_study(tmp_path / "b", renamed, other_words)) == usual
    assert hash_of(peak_study(tmp_path / "c", batches, PINNED + "[limits]\nsimilarity = 0.95")) != usual
    assert hash_of(peak_study(tmp_path / "d", batches, PINNED + "[limits]\nsimilarity = 0.900")) != usual
    assert hash_of(peak_study(tmp_path / "e", batches | {"S2": batches["S2"] * 1.001}, PINNED)) != usual


def test_verify_takes_any_layout_and_notices_a_changed_number(tmp_path):
    content = reference_of(peak_study(tmp_path / "a", varied(3), RECORD))
    sha256, file = content["record"]["sha256"], tmp_path / "received.json"
    content["origin"]["software"], content["record"]["authors"] = "fpatlas 9", ["Others"]
    content["batches"].reverse()
    write(file, "\ufeff" + json.dumps(content, indent=3, sort_keys=True).replace("\n", "\r\n"))
    intact = run("verify", file)
    assert intact.exit_code == 0 and sha256 in intact.stdout and "institute/herb, revision 2" in intact.stdout
    assert run("verify", file, "--sha256", sha256[:12]).exit_code == 0
    assert run("verify", file, "--sha256", "0" * 12).exit_code == 1

    content["settings"]["limits"]["similarity"] = "0.50"
    write(file, json.dumps(content))
    changed = run("verify", file)
    assert changed.exit_code == 1 and "has been changed" in changed.stdout
    checked = run("check", tmp_path / "a", "--reference", file)
    assert "has been changed" in checked.stderr and sha256 not in checked.stdout

    del content["peaks"]
    write(file, json.dumps(content))
    assert run("verify", file).exit_code == 1


@pytest.mark.parametrize(
    "file",
    [p for name in ("reference", "standard") for p in sorted(ROOT.glob(f"tests/stored/**/{name}*.json"))],
)
def test_files_from_before_there_were_records_have_a_hash_too(file):
    verified = run("verify", file)
    assert verified.exit_code == 0 and "SHA-256" in verified.stdout


def test_every_verdict_names_the_record_and_a_withdrawn_one_warns(tmp_path):
    theirs = reference_of(peak_study(tmp_path / "a", varied(3), RECORD + 'withdrawn = "Misidentified"'))
    sha256 = theirs["record"]["sha256"]
    study = peak_study(tmp_path / "b", varied(2, seed=5), '[reference]\nfile = "reference.json"')
    write(study / "reference.json", json.dumps(theirs))
    for page in described(study)[0].pages:
        assert f"institute/herb, revision 2, whose content has the SHA-256 {sha256}" in text_of(page)
        assert "withdrawn: Misidentified" in text_of(page)
    checked = run("check", study)
    assert "Misidentified" in checked.stderr
    assert {(row["record"], row["revision"], row["record_sha256"]) for row in parse(checked.stdout)} == {
        ("institute/herb", "2", sha256)
    }
    assert reference_of(study)["record"] == theirs["record"]

    # With a limit of its own, the study must not pass its reference off as the institute's.
    write(study / "study.toml", '[reference]\nfile = "reference.json"\n[limits]\nsimilarity = 0.5')
    own = reference_of(study)["record"]
    assert (own["id"], own["derived_from"]) == ("b", sha256)
    assert parse(run("check", study).stdout)[0]["record_sha256"] == f"{sha256};{own['sha256']}"


def test_building_over_an_atlas_watches_the_revisions(tmp_path):
    study, atlas = peak_study(tmp_path / "herb", varied(3), RECORD), tmp_path / "atlas"
    said, (first,) = built(study, atlas)
    assert not said and (first["id"], first["revision"]) == ("institute/herb", 2)
    assert json.loads((atlas / first["path"]).read_bytes())["record"]["sha256"] == first["sha256"]
    assert first["sha256"] in (atlas / first["page"]).read_text(encoding="utf-8")
    received = write(tmp_path / "received.json", (atlas / first["path"]).read_bytes())

    write(study / "study.toml", RECORD + 'withdrawn = "Misidentified"')
    said, (withdrawn,) = built(study, atlas)
    assert "has changed" not in said and "Misidentified" in said and withdrawn["withdrawn"] == "Misidentified"
    assert "Misidentified" in run("verify", received, atlas).stdout

    assert "revision = 3" in built(peak_study(study, varied(3, seed=1), RECORD), atlas)[0]
    assert not built(peak_study(study, varied(3, seed=2), RECORD.replace("= 2", "= 3")), atlas)[0]
    assert "institute/herb" in built(peak_study(study, varied(3), ""), atlas)[0]


def test_a_monograph_keeps_its_hash_in_other_words(tmp_path):
    first = write(tmp_path / "a.toml", 'title = "A"\n[limits.contents]\nX = "≥0.050%"\nY = "≥1.5%"')
    second = write(
        tmp_path / "b.toml",
        '# A comment\r\n[limits]\r\ncontents.Y = "≥1.5%"\r\ncontents.X = { min = 0.050, unit = "%" }',
    )
    assert monograph_hash(first) == monograph_hash(second)
    for changed in ('X = "≥0.05%"\nY = "≥1.5%"', 'X = "≥0.050%"\nY = "≥1.6%"'):
        assert monograph_hash(write(second, f"[limits.contents]\n{changed}")) != monograph_hash(first)


def test_the_shipped_monographs_are_listed_and_have_the_hashes_that_they_state():
    shipped = shipped_monographs()
    assert run("monographs").stdout.split() == list(shipped) and len(shipped) >= 10
    for path in shipped.values():
        assert tomllib.loads(path.read_text(encoding="utf-8"))["record"]["sha256"] == monograph_hash(path)


def test_a_monograph_alone_is_a_study(tmp_path):
    study, atlas = tmp_path / "honeysuckle", tmp_path / "atlas"
    write(study / "study.toml", f'monograph = "{HONEYSUCKLE}"')
    _, (listed,) = built(study, atlas, appendix=True)
    page = (atlas / listed["page"]).read_text(encoding="utf-8").replace("\u00a0", " ")
    for stated in (
        "2.43 ± 10 %",
        "≥ 0.050 %",
        "≥ 10,000",
        "0.7 mL/min",
        "have not been checked",
        "windows.svg",
    ):
        assert stated in page
    assert "Content of Chlorogenic acid" in page and "Cosine" not in page
    assert listed["id"] == HONEYSUCKLE and listed["sha256"] == monograph_hash(atlas / listed["path"])
    assert run("verify", atlas / listed["path"]).exit_code == 0
    assert run("check", study).exit_code == 0
    assert fpatlas.evaluate(study).figures == ["windows"]
    write(study / "study.toml", f'monograph = "{HONEYSUCKLE}"\n[limits.contents]\nLuteoloside = "≥0.080%"')
    assert "0.080" in fpatlas.evaluate(study).tables["monograph"].study[0]


def test_a_check_of_a_transcription_holds_for_that_content_alone(tmp_path):
    text = '[record]\nevidence = "transcribed"\n[limits]\nsimilarity = 0.95'
    file = write(tmp_path / "s" / "monograph.toml", text)
    settings = f'monograph = "monograph.toml"\n{PINNED}'
    assert "not been checked" in warnings_of(peak_study(file.parent, varied(3), settings))
    check = f'[monograph_check]\nby = "QC"\ndate = 2026-03-04\nsha256 = "{monograph_hash(file)[:12]}"'
    report, summary = described(peak_study(file.parent, varied(3), settings + check))
    assert not summary.warnings and not any("not been checked" in text_of(page) for page in report.pages)
    assert "(QC, 2026-03-04)" in text_of(report.pages[0])
    write(file, text.replace("0.95", "0.85"))
    assert "not been checked" in warnings_of(file.parent) and "checked again" in warnings_of(file.parent)
    write(file, f"{text}\n{check}")
    assert run("check", file.parent).exit_code == 1  # A monograph cannot vouch for itself.

"""fpatlas appendix --certificate."""

import json

import pytest
from PIL import Image
from pypdf import PdfReader

from fpatlas.commands.appendix import document_bytes
from tests.assay_builders import assay_study, sample, series
from tests.builders import AREAS, described, peak_study, run, varied, write
from tests.commands.test_decide import PINNED, WRONG, decide, make_study
from tests.print_builders import pdf_text, word_text, written

CONFORMS, FAILS = "the batch conforms.", "the batch does not conform."


def certificate(path, *options, batch="D"):
    return pdf_text(written(path, "c.pdf", "--certificate", "--batch", batch, *options))


def refusal(path, *options):
    output = path.parent / "refused.pdf"
    result = run("appendix", path, "-o", output, "-j", 1, *options)
    assert result.exit_code and not output.exists()
    return result.output


def study_in(folder, **options):
    folder.mkdir(parents=True)
    return make_study(folder, **options)


@pytest.fixture
def atlas(tmp_path):
    study_in(tmp_path / "atlas" / "hplc", second=1.0, settings='herb = "Danshen"\n' + PINNED)
    Image.new("RGBA", (60, 30), "navy").save(tmp_path / "atlas" / "logo.png")
    publisher = '[publisher]\nname = "Example #Institute*"\nlogo = "logo.png"\nedition = 2026\n'
    write(tmp_path / "atlas" / "atlas.toml", publisher + '[herbs.Danshen]\nchinese = "丹参"')
    return tmp_path / "atlas"


@pytest.mark.parametrize(("name", "read"), [("c.pdf", pdf_text), ("c.docx", word_text)])
@pytest.mark.parametrize(
    ("language", "parts"),
    [
        ("en", ["Certificate of Analysis", "Danshen", "Not less than 0.90", CONFORMS, "Checked by"]),
        (
            "zh",
            [
                "检验报告书",
                "丹参",
                "批号",
                "检验依据",
                "标准规定",
                "相似度",
                "结果符合规定",
                "检验人",
                "复核人",
                "批准人",
            ],
        ),
    ],
)
def test_it_has_what_a_laboratory_expects(atlas, name, read, language, parts):
    options = ("--certificate", "--batch", "D", "--number", "QC-17", "--language", language)
    text = read(written(atlas, name, *options))
    assert [part for part in [*parts, "Example #Institute*", "QC-17"] if part not in text] == []


def test_several_batches_each_get_one_page_with_the_logo(atlas):
    path = written(atlas, "c.pdf", "--certificate", "--batch", "D", "--batch", "W", "--batch", "D")
    pages = PdfReader(path).pages
    first, second = (" ".join(page.extract_text().split()) for page in pages)
    assert CONFORMS in first and FAILS in second
    assert "Page 1 of 1" in first and "Page 1 of 1" in second and all(page.images for page in pages)


def test_a_review_withholds_the_conclusion_until_it_is_decided_and_again_when_that_lapses(tmp_path):
    study = study_in(tmp_path / "herb")
    text = certificate(study)
    assert "a review is undecided" in text and "conforms" not in text.lower()
    decide(study)
    text = certificate(study)
    assert CONFORMS in text and "accepted by Li Wei" in text and "had evaporated" in text
    make_study(study, second=1.0)
    text = certificate(study)
    assert "changed after the review was decided" in text and "conforms" not in text.lower()
    decide(study, choice="--reject")
    assert "rejected on review" in certificate(study) and CONFORMS not in certificate(study)


def test_a_batch_that_is_accepted_beyond_a_limit_is_not_said_to_conform(tmp_path):
    study = study_in(tmp_path / "herb", settings=PINNED + "[limits]\npm = [95, 105]")
    decide(study)
    text = certificate(study)
    assert "misses a limit" in text and CONFORMS not in text


@pytest.mark.parametrize(
    ("settings", "said"),
    [("", "the reference is provisional"), ("[reference]\nbatches = ['S1']", "own reference")],
)
def test_a_reference_that_proves_nothing_gives_no_conclusion(tmp_path, settings, said):
    text = certificate(peak_study(tmp_path / "herb", varied(4), settings), batch="S1")
    assert said in text and "conforms" not in text.lower()


def test_a_failure_in_any_study_of_the_herb_fails_the_batch(atlas):
    other = varied(5) | {"D": WRONG}
    peak_study(atlas / "gc", other, 'herb = "danshen"\n' + PINNED)
    for options in ((), ("--study", "hplc")):
        text = certificate(atlas, *options)
        assert text.count(FAILS) == 1 and CONFORMS not in text and text.count("Similarity") == 2


def test_another_herb_s_batch_of_the_same_name_is_not_gathered(atlas):
    peak_study(atlas / "other", varied(5) | {"D": WRONG}, 'herb = "Ginkgo"\n' + PINNED)
    assert "different herbs" in refusal(atlas, "--certificate", "--batch", "D")
    assert CONFORMS in certificate(atlas, "--study", "hplc")


def test_a_broken_study_stops_only_the_batches_that_it_may_have(atlas):
    peak_study(atlas / "broken", {"S2": AREAS}, "=")
    assert "may have tested" in refusal(atlas, "--certificate", "--batch", "S2")
    assert CONFORMS in certificate(atlas, batch="S3")


def test_a_monograph_s_requirements_are_shared_among_the_studies(tmp_path):
    """Each study calibrates one compound, and the monograph knows them by other names."""
    monograph = "title = 'Example herb'\n[limits.contents]\nFirst = { min = 20 }\nSecond = { min = 20 }\n"
    monograph += "[compounds]\nFirst = { synonyms = ['A'] }\nSecond = { synonyms = ['B'] }\n"
    atlas = tmp_path / "atlas"
    write(atlas / "atlas.toml", "")

    def add(name, compound):
        batches = {"D": sample(A=30, B=30)}
        assay_study(atlas / name, batches, series(compound))
        write(atlas / name / "study.toml", "monograph = 'monograph.toml'")
        write(atlas / name / "monograph.toml", monograph)

    add("one", "A")
    text = certificate(atlas)
    assert "Partial test" in text and "Not tested" in text and "Second" in text and CONFORMS not in text
    add("again", "A")
    assert "Partial test" in certificate(atlas)
    add("two", "B")
    text = certificate(atlas)
    assert text.count(CONFORMS) == 1 and "Not tested" not in text and '"Example herb"' in text


def test_the_list_may_give_the_report_number(tmp_path):
    study = peak_study(tmp_path / "herb", varied(5), PINNED)
    write(
        study / "batches.csv", "批号,报告编号,产地\n" + "".join(f"S{n},R-0{n},Anhui\n" for n in range(1, 6))
    )
    text = certificate(study, batch="S2")
    assert "Report number: R-02" in text and "Anhui" in text


@pytest.mark.parametrize(
    ("logo", "said"),
    [("../logo.png", "lies outside"), ("none.png", "not in the folder"), ("atlas.toml", "cannot be read")],
)
def test_a_logo_that_cannot_be_used_is_refused(atlas, logo, said):
    write(atlas / "atlas.toml", f"[publisher]\nlogo = '{logo}'")
    assert said in refusal(atlas, "--certificate", "--batch", "D")


def test_the_same_day_gives_the_same_bytes_with_an_svg_logo(atlas, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    write(
        atlas / "logo.svg",
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3"><path d="M0 0h9v3z"/></svg>',
    )
    write(atlas / "atlas.toml", "[publisher]\nlogo = 'logo.svg'")
    one, other = (document_bytes(atlas, "certificate", batches=["D"], jobs=1).content for _ in range(2))
    assert one == other and b"/Image" in one


def test_it_names_the_shared_reference_s_record_and_distrusts_one_that_was_altered(atlas, tmp_path):
    write(atlas / "hplc" / "study.toml", PINNED + "[record]\nid = 'lab/danshen'\nrevision = 3")
    record = json.loads(described(atlas / "hplc")[0].files["study/reference.json"])
    ours = peak_study(tmp_path / "ours", {"D": AREAS}, "[reference]\nfile = 'reference.json'")
    write(ours / "reference.json", json.dumps(record))
    text = certificate(ours)
    assert CONFORMS in text and "lab/danshen, revision 3" in text and record["record"]["sha256"][:12] in text
    record["settings"]["limits"]["similarity"] = "0.10"
    write(ours / "reference.json", json.dumps(record))
    text = certificate(ours)
    assert "has been altered" in text and CONFORMS not in text


def test_a_monograph_without_runs_is_printed_and_holds_up_no_certificate(atlas):
    write(atlas / "alone" / "study.toml", "monograph = 'chp2020/lonicerae-japonicae-flos'")
    assert "Chlorogenic acid" in pdf_text(written(atlas, "s.pdf", "--short", "--study", "alone"))
    assert CONFORMS in certificate(atlas)

"""Folders that were copied whole from an instrument."""

import pytest

from fpatlas import InputError
from fpatlas.readers.channels import choose
from fpatlas.study.collection import find_studies
from fpatlas.study.loading import load_study
from fpatlas.workers import Workers
from tests.builders import REAL_DATA, needs_real_data, run
from tests.readers import native_samples as made
from tests.readers.samples import SHIMADZU

REGISTER = b"\x0232\x00\x0dREGISTER FILE" + bytes(99)
CONTAINER = made.ole({"File Property": b"method"})
LCD = made.ole(made.labsolutions_streams())
DIODE_ARRAY_LCD = made.ole({"PDA 3D Raw Data/3D Raw Data": b"RC"})


def loaded(path):
    (folder,) = find_studies(path).folders
    return load_study(folder, Workers())


@pytest.fixture
def study(tmp_path):
    def study(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return loaded(tmp_path)

    return study


def reasons(study):
    return {entry: reason.key.removeprefix("ignored.") for entry, reason in study.folder.ignored.items()}


@pytest.mark.parametrize(
    ("runs", "others"),
    [
        (
            {"S1.D/FID1A.ch": made.channel_179(), "S2.D/data.ms": made.data_ms()},
            {"A.S": REGISTER, "A.B": REGISTER, "Methods.Reg": REGISTER, "A.LOG": "", "A.M/acq.txt": "1 2"},
        ),
        (
            {"S1.dx": made.openlab_dx(), "S1.rx": made.openlab_rx(), "S2.dx": made.openlab_dx()},
            {"set.acaml": "<ACAML/>", **dict.fromkeys(["a.sqx", "a.amx", "a.pmx"], made.zipped({"a": ""}))},
        ),
        ({"S1.sirslt/a.dx": made.openlab_dx(), "S2.sirslt/b.rx": made.openlab_rx()}, {}),
        ({"S1.lcd": LCD, "S2.lcd": LCD}, dict.fromkeys(["a.lcm", "a.lcb", "a.lsr"], CONTAINER)),
    ],
    ids=["ChemStation", "OpenLab", "OpenLab single injections", "LabSolutions"],
)
@pytest.mark.parametrize("batch_list", [{}, {"batches.csv": "batch,file\nS1,S1\nS2,S2\n"}])
def test_a_sequence_folder_is_a_study(study, runs, others, batch_list):
    found = study(runs | others | batch_list)
    assert [sample.name for sample in found.samples] == ["S1", "S2"]
    assert reasons(found) == {name.partition("/")[0]: "instrument" for name in others}
    assert not [note for note in found.folder.notes if note.key.startswith("warn.")]


def test_a_run_and_its_export_are_one_batch(study):
    files = {"S1.lcd": LCD, "S1.txt": SHIMADZU, "S2.lcd": DIODE_ARRAY_LCD, "S2.txt": SHIMADZU}
    found = study(files | {"S3.dat": CONTAINER, "S3.dat.asc": made.ezchrom()})
    assert len(found.samples) == 3
    assert reasons(found) == {"S1.txt": "export", "S2.lcd": "exported", "S3.dat": "exported"}


@pytest.mark.parametrize("content", [DIODE_ARRAY_LCD, b"", LCD[:3000]], ids=["variant", "empty", "cut"])
def test_a_run_that_cannot_be_read_is_never_passed_over(study, content):
    with pytest.raises(InputError, match="S2.lcd"):
        study({"S1.txt": SHIMADZU, "S2.lcd": content})


def test_the_results_of_an_ignored_injection_are_ignored_with_it(study):
    files = {f"{name}.dx": made.openlab_dx() for name in ("S1", "wash")} | {"wash.rx": made.openlab_rx()}
    found = study(files | {"study.toml": '[data]\nignore = ["wash.dx"]'})
    assert reasons(found) == {"wash.dx": "setting", "wash.rx": "setting"}


def test_spectra_within_peaks_are_left_out_with_a_note(study):
    spectra = made.openlab_spectra([*range(170, 230), *range(400, 420)])
    found = study({"S1.D/DAD1A.ch": made.channel_179(), "S1.D/DAD1.UV": spectra})
    assert found.samples[0].run.dad is None
    assert [note.key for note in found.folder.notes] == ["note.spectra_in_peaks"]


def test_mass_spectra_beside_another_detector_are_used_only_if_asked_for(study):
    both = study({"S1.D/FID1A.ch": made.channel_179(), "S1.D/data.ms": made.data_ms()}).samples[0].run
    assert choose(both, None, "S1.D").trace.signal.max() == pytest.approx(299.96)
    assert choose(both, "TIC", "S1.D").trace.signal.max() == 300_960


def test_init_offers_the_sample_names(tmp_path):
    (tmp_path / "Data001.lcd").write_bytes(LCD)
    assert 'Data001 is "丹参-1"' in " ".join(run("init", tmp_path).output.split())
    assert [sample.name for sample in loaded(tmp_path).samples] == ["Data001"]


def test_masshunter_data_are_refused_by_name(study):
    with pytest.raises(InputError, match="AcqData"):
        study({"S1.d/AcqData/MSScan.bin": bytes(9)})


@needs_real_data
@pytest.mark.parametrize(
    ("case", "ignored"),
    [
        ("real-sequence-folder", {"E-Z.B", "E-Z.S", "Methods.Reg"}),
        ("real-openlab-result-set", {"sequence.sqx"}),
        ("real-spectra-in-peaks", set()),
        ("real-gcms-d", set()),
    ],
)
def test_real_folders(case, ignored):
    found = loaded(REAL_DATA / "cases" / case)
    assert [sample.name for sample in found.samples] == ["S1"]
    assert reasons(found) == dict.fromkeys(ignored, "instrument")

"""batches.csv with replicates and the columns of an assay."""

import pytest

from fpatlas.errors import InputError
from fpatlas.study.folder import Folder
from fpatlas.study.loading import load_study
from fpatlas.workers import Workers


def load(path, listing, runs=("S1-1", "S1-2", "S2"), **files):
    for i, name in enumerate(runs):
        (path / f"{name}.csv").write_text(f"time,area\n5,{100 + i}\n9,50\n")
    for name, text in {"batches.csv": listing, **files}.items():
        (path / name).write_text(text, encoding="utf-8")
    return load_study(Folder("study", path, path), Workers())


def keys(study):
    return [note.key for note in study.folder.notes if note.key.startswith("warn")]


@pytest.mark.parametrize(
    "heading",
    ["batch,replicate,mass (g),volume (mL),dilution,moisture", "批号,平行,称样量g,定容体积mL,稀释倍数,水分%"],
)
def test_replicates_keep_their_own_mass_and_share_the_rest(tmp_path, heading):
    study = load(tmp_path, f"{heading}\nS1,1,0.5,50,10,9.5%\n,2,0.6,,,\nS2,,0.7,0.025 L,,0\n")
    assert [(s.name, s.label, s.file) for s in study.samples] == [
        ("S1", "S1 (1)", "study/S1-1.csv"),
        ("S1", "S1 (2)", "study/S1-2.csv"),
        ("S2", "S2", "study/S2.csv"),
    ]
    assert [(e.mass, e.volume, e.dilution, e.moisture) for e in (s.entry for s in study.samples)] == [
        (500, 50, 10, 9.5),
        (600, 50, 10, 9.5),
        (700, 25, None, 0),
    ]
    assert keys(study) == []


@pytest.mark.parametrize(
    ("runs", "replicates"), [(("S1_a", "S1_b"), "ab"), (("S1", "S1 (2)"), "12"), (("s1-01", "s1-02"), "12")]
)
def test_replicates_find_their_files(tmp_path, runs, replicates):
    study = load(tmp_path, "batch,replicate\n" + "".join(f"S1,{r}\n" for r in replicates), runs)
    assert [s.file for s in study.samples] == [f"study/{run}.csv" for run in runs]


@pytest.mark.parametrize(
    ("listing", "key"),
    [
        ("batch,file\nS1,S1-1.csv\nS1,S1-2.csv", "study.listed_twice"),
        ("no,batch\n1,S1\n2,S1", "study.listed_twice"),
        ("batch,replicate\nS1,1\nS1,1", "study.replicate_twice"),
        ("batch,replicate\nS1,1\nS1,", "study.replicate_twice"),
        ("batch,replicate,role\nS1,1,batch\nS1,2,blank", "study.replicates_differ"),
        ("batch,replicate,date\nS1,1,2024-01-01\nS1,2,2024-01-02", "study.replicates_differ"),
        ("batch,replicate,group\nS1,1,a\nS1,2,b", "study.replicates_differ"),
        ("batch,replicate\nS1,1\nS1,3", "study.no_run"),
        ("batch,role,volume\nS2,calibration,much", "read.not_number"),
        ("batch,role,volume\nS2,calibration,0", "study.volume"),
        ("batch,role,moisture\nS2,calibration,100", "study.moisture"),
        ("batch,role,moisture\nS2,calibration,0.095", "study.moisture_fraction"),
        ("batch,mass\nS2,0.5 g\nS1-1,0.6", "study.some_units"),
    ],
)
def test_a_list_that_contradicts_itself_is_refused(tmp_path, listing, key):
    with pytest.raises(InputError) as error:
        load(tmp_path, listing + "\n", ("S1-1", "S1-2", "S13", "S2"))
    assert error.value.messages[0].key == key


def test_free_text_under_a_known_heading_still_opens(tmp_path):
    study = load(tmp_path, "batch,replicate,volume,moisture\nS2,yes,two sacks,<12\n", ["S2"])
    (entry,) = (sample.entry for sample in study.samples)
    assert (entry.label, entry.volume, entry.moisture) == ("S2", None, None)
    assert entry.details == {"replicate": "yes", "volume": "two sacks", "moisture": "<12"}
    assert keys(study) == ["warn.free_text"] * 2


@pytest.mark.parametrize(
    ("heading", "warned"),
    [
        ("wieght", True),
        ("药材称样量", False),
        ("dry mass", True),
        ("产地", False),
        ("injection volume", False),
    ],
)
def test_a_heading_near_a_known_one_is_warned_of(tmp_path, heading, warned):
    assert keys(load(tmp_path, f"batch,{heading}\nS2,5\n", ["S2"])) == ["warn.near_heading"] * warned


def test_companion_files_are_not_data(tmp_path):
    companions = {
        "amounts.csv": "batch,A,B\nC1,1,2\nC2,2,4\n",
        "changes.csv": "time,by,batch,change,before,after,reason\n2024-01-01,L,S2,assign,1,2,x\n",
        "about.md": "![root](the%20root.webp)",
        "the root.webp": "RIFF",
    }
    study = load(tmp_path, "batch\nS2\n", ["S2"], **companions)
    assert (len(study.samples), keys(study), study.folder.ignored) == (1, [], {})


def test_a_lone_table_is_data_whatever_its_name(tmp_path):
    assert len(load(tmp_path, "batch\n", ["amounts"]).samples) == 1

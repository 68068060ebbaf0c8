"""One small study, laid out as laboratories lay it out. Each gives that study back, or a question."""

import codecs
import io
import math
import zipfile

import numpy as np
import pytest
import xlsxwriter
import xlwt

from fpatlas.errors import InputError
from fpatlas.study.folder import Folder
from fpatlas.study.loading import load_study
from fpatlas.wording import Words
from fpatlas.workers import Workers
from tests.builders import gaussians, read, refusal, run, warnings_of, write

TIMES = [5.21, 9.84, 15.47, 22.03, 28.6]
AREAS = {
    "S1": [1520.5, 830.2, 4210.7, 655.5, 240.1],
    "S2": [1602.3, 790.8, 4388.0, 610.2, 255.7],
    "S3": [760.4, 2826.5, 1947.5, 1548.8, 231.9],
}
S1, S2, S3 = AREAS.values()
MEAN = np.mean([S1, S2, S3], axis=0).round(1).tolist()
RSD = [35.9, 78.5, 38.7, 56.4, 5.0]
NUMBERS = [1, 2, 3, 4, 5]
COMPOUNDS = ["丹参素", "原儿茶醛", "迷迭香酸", "紫草酸", "丹酚酸B"]
INDEX = [932, 1024, 1186, 1417, 1582]
LOTS = ["230101", "230102", "230103"]


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def columns(heading, *series):
    return heading + "\n" + text(*zip(*series, strict=True))


def rows(heading, before=lambda name: [name], after=lambda areas: []):
    return heading + "\n" + text(*([*before(name), *own, *after(own)] for name, own in AREAS.items()))


def listed(heading, row, repeats=(1,)):
    cells = (
        row(name, i, t + 0.005 * (n - 1), own[i] * n, n)
        for i, t in enumerate(TIMES)
        for name, own in AREAS.items()
        for n in repeats
    )
    return heading + "\n" + text(*cells)


def stacked(title, heading=""):
    return "".join(title.format(name) + columns(heading, TIMES, own) for name, own in AREAS.items())


def load(path, files, settings=""):
    for name, content in {**files, "study.toml": f"[data]\n{settings}"}.items():
        write(path / name, content)
    return load_study(Folder("study", path, path), Workers())


def found(study):
    return {s.label: s.run.channels[0].peaks.area.tolist() for s in study.samples}


def told(study):
    return " ".join(Words().say(note) for note in study.folder.notes)


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        for name, content in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(content.splitlines()):
                for place, cell in enumerate(row.split(",")):
                    if cell.startswith("#"):
                        sheet.write_formula(line, place, "=1/0", None, cell)
                    elif cell:
                        sheet.write(line, place, float(cell) if cell.replace(".", "", 1).isdigit() else cell)
    return data.getvalue()


ON_TIMES = ",".join(map(str, TIMES))
PAIRS = (TIMES, S1, TIMES, S2, TIMES, S3)
SPACED = "峰号    名称      保留时间    峰高      峰面积\n"
TIMED = {
    "reference R": columns("保留时间,S1,S2,S3,R", TIMES, S1, S2, S3, MEAN),
    "similarity software": columns(
        "编号,保留时间,S1,S2,S3,对照指纹图谱,保留时间RSD(%),峰面积RSD(%),匹配数目",
        *(NUMBERS, TIMES, S1, S2, S3, MEAN, [0.1] * 5, RSD, [3] * 5),
    ),
    "mean under any name": columns("time,S1,S2,S3,Pooled", TIMES, S1, S2, S3, MEAN),
    "gc-ms": columns(
        "No.,Compound,tR/min,RI (calc.),CAS,m/z,S1,S2,S3",
        *(NUMBERS, COMPOUNDS, TIMES, INDEX, ["80-56-8"] * 5, [93, 68, 71, 93, 43], S1, S2, S3),
    ),
    "mean time": columns("峰号,平均保留时间(min),相对保留时间,S1,S2,S3", NUMBERS, TIMES, RSD, S1, S2, S3),
    "time under any name": columns("Zeit,S1,S2,S3", TIMES, S1, S2, S3),
    "time last": columns("峰号,S1,S2,S3,t/min", NUMBERS, S1, S2, S3, TIMES),
    "rows about the batches": columns("time,S1,S2,S3", TIMES, S1, S2, S3)
    + "总峰面积,7457,7647,7315\n相似度,0.98,0.97,0.85\n产地,山东,河南,四川\n注：n=3\n",
    "merged heading": columns("峰号,保留时间/min,峰面积,,\n,,S1,S2,S3", NUMBERS, TIMES, S1, S2, S3),
    "merged heading and a mean": columns(
        "表1 共有峰\nt/min,峰面积,,,平均值\n,S1,S2,S3,", TIMES, S1, S2, S3, MEAN
    ),
    "areas and heights": columns(
        "time,S1,,S2,,S3,\n,Area,Height,Area,Height,Area,Height", TIMES, S1, RSD, S2, RSD, S3, RSD
    ),
    "areas and percentages": columns(
        "time,S1 Area,S1 Area%,S2 Area,S2 Area%,S3 Area,S3 Area%", TIMES, S1, RSD, S2, RSD, S3, RSD
    ),
    "side by side": columns("S1,,S2,,S3,\n" + "保留时间,峰面积," * 3, *PAIRS),
    "side by side, names to the right": columns(",S1,,S2,,S3\n" + "RT,Area," * 3, *PAIRS),
    "side by side, numbered": columns("峰号,S1,,S2,,S3,\n," + "保留时间,峰面积," * 3, NUMBERS, *PAIRS),
    "side by side, one heading": columns("RT_S1,Area_S1,RT_S2,Area_S2,RT_S3,Area_S3", *PAIRS),
    "side by side, in Chinese": columns(
        "S1保留时间,S1峰面积,S2保留时间,S2峰面积,S3保留时间,S3峰面积", *PAIRS
    ),
    "times, then areas": columns("保留时间,,,峰面积,,\nS1,S2,S3,S1,S2,S3", TIMES, TIMES, TIMES, S1, S2, S3),
    "stacked under titles": stacked("{}\n", "RT,Area"),
    "stacked under labels": stacked("样品名称：{}\n操作者：QC\n", "保留时间,峰面积"),
    "stacked under one heading": "RT,Area\n" + stacked("{}"),
    "mean and RSD rows": rows(f"批号,{ON_TIMES}") + text(["平均值", *MEAN], ["RSD(%)", *RSD], ["R", *MEAN]),
    "time row": rows(f"峰号,1,2,3,4,5\n保留时间,{ON_TIMES}"),
    "time row above": rows(f"保留时间,{ON_TIMES}\n批号,峰1,峰2,峰3,峰4,峰5"),
    "time row below": rows("批号,峰1,峰2,峰3,峰4,峰5") + f"t/min,{ON_TIMES}\n",
    "times in the corner": rows(f"RT,{ON_TIMES}"),
    "times in the labels": rows("批号," + ",".join(f"峰{i + 1}({t} min)" for i, t in enumerate(TIMES))),
    "rows with details": rows(
        f"序号,样品编号,产地,{ON_TIMES},总峰面积,相似度",
        lambda name: [name[1], name, "山东"],
        lambda own: [sum(own), 0.9],
    ),
    "one heading in two units": listed(
        "Sample,RT (min),Area (%),Area (mAU*s)", lambda s, i, t, a, n: [s, t, 9, a]
    ),
    "a sequence called batch": listed("Batch,Sample,RT,Area", lambda s, i, t, a, n: ["seq1", s, t, a]),
    "named by number": listed("编号,保留时间,峰面积", lambda s, i, t, a, n: [s, t, a]),
    "a time and an area for each peak": "批号,RT1,Area1,RT2,Area2,RT3,Area3,RT4,Area4,RT5,Area5\n"
    + text(*([name, *np.ravel([TIMES, own], "F")] for name, own in AREAS.items())),
    "a list with means": listed("batch,time,area", lambda s, i, t, a, n: [s, t, a])
    + "Mean,5.21,1294\n% RSD,0.1,35.9\nName: next\n",
    "a title and names with spaces": columns(
        "Table 1\nPeak No.,name,t,S1,S2,S3", NUMBERS, [f"acid {c}" for c in "abcde"], TIMES, S1, S2, S3
    ),
    "between rules": "```\n" + columns("time,S1,S2,S3\n--------", TIMES, S1, S2, S3) + "```\n",
    "one injection": listed("SampleName,Injection,RT,Area", lambda s, i, t, a, n: [s, 1, t, a]),
}
UNTIMED = {
    "peak numbers": columns("峰号,S1,S2,S3", NUMBERS, S1, S2, S3),
    "peak labels": columns("Peak,S1,S2,S3", ["P1", "P2", "P3 (S)", "P4", "P5"], S1, S2, S3),
    "compounds": columns("化合物,S1,S2,S3", COMPOUNDS, S1, S2, S3),
    "retention indices": columns("RI,S1,S2,S3", INDEX, S1, S2, S3),
    "relative times": columns("峰号,相对保留时间,S1,S2,S3", NUMBERS, [0.3, 0.6, 1, 1.4, 1.8], S1, S2, S3),
    "no labels": columns("S1,S2,S3", S1, S2, S3),
    "paper": rows("批号,峰1,峰2,峰3,峰4,峰5"),
    "paper with numbers": rows("编号,1,2,3(S),4,5") + text(["RSD/%", *RSD]),
    "paper with compounds": rows("样品," + ",".join(COMPOUNDS)),
    "paper with a merged heading": rows("批号,峰面积,,,,\n,1号峰,2号峰,3号峰,4号峰,5号峰"),
    "paper with a total": rows("batch,1,2,3,4,5,All", after=lambda own: [sum(own)]),
    "subtotals": columns("Compound,S1,S2,S3", COMPOUNDS, S1, S2, S3) + "Total identified,1,2,3\n",
    "paper with years": rows("批号,生长年限,峰1,峰2,峰3,峰4,峰5", lambda name: [name, 3]),
    "a list": listed("批号,峰号,峰面积", lambda s, i, t, a, n: [s, i + 1, a]),
}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", TIMED | UNTIMED)
def test_every_layout_gives_the_same_study(tmp_path, layout, ending):
    content = (TIMED | UNTIMED)[layout]
    study = load(tmp_path, {f"areas.{ending}": content if ending == "csv" else workbook(a=content)})
    assert found(study) == AREAS
    for sample in study.samples:
        assert sample.run.timed == (layout in TIMED)
        assert sample.run.channels[0].peaks.time.tolist() == (TIMES if layout in TIMED else NUMBERS)
    assert "Read as 3 batches" in told(study)


def test_the_note_names_what_was_left_out(tmp_path):
    content = columns("time,RI,S1,S2,S3,平均值", TIMES, INDEX, S1, S2, S3, MEAN)
    assert "3 batches in columns, 5 peaks; left out: RI and 平均值." in told(
        load(tmp_path, {"areas.csv": content})
    )


@pytest.mark.parametrize(
    "names", [LOTS, ["1", "2", "3"], ["SD", "HN", "SC"], ["P", "Q", "R"], ["R1", "R2", "R3"]]
)
def test_batches_may_have_names_like_other_things(tmp_path, names):
    study = load(
        tmp_path, {"areas.csv": columns("time,name," + ",".join(names), TIMES, COMPOUNDS, S1, S2, S3)}
    )
    assert found(study) == dict(zip(names, AREAS.values(), strict=True))


def test_a_batch_between_two_others_is_not_their_mean(tmp_path):
    low, high = np.array(S1) - 1, np.array(S1) + 1
    assert len(load(tmp_path, {"areas.csv": columns("time,S1,S2,S3", TIMES, low, high, S1)}).samples) == 3


def test_the_settings_overrule_the_evidence(tmp_path):
    files = {"areas.csv": columns("time,Kovac,S1,S2,R", TIMES, INDEX, S1, S2, S3)}
    study = load(tmp_path, files, 'headings = { Kovac = "ignore", R = "batch" }')
    assert found(study) == {"R": S3, "S1": S1, "S2": S2}
    square = {"areas.csv": "No,1,2,3\n1,10,20,30\n2,11,21,31\n3,12,22,32\n"}
    assert found(load(tmp_path, square, 'batches_in = "rows"'))["1"] == [10, 20, 30]
    assert found(load(tmp_path, square, 'batches_in = "columns"'))["1"] == [10, 11, 12]


def test_a_stranger_among_the_batches_is_warned_of(tmp_path):
    study = load(
        tmp_path, {"areas.csv": columns("time,Fit,S1,S2,S3", TIMES, [91, 97, 85, 90, 99], S1, S2, S3)}
    )
    assert '"Fit" was taken as a batch' in told(study)


INJECTIONS = {
    "numbered": listed(
        "Name,SampleName,Injection,RT,Area", lambda s, i, t, a, n: [f"P{i}", s, n, t, a], (1, 2)
    ),
    "by vial": listed("Sample,Vial,Inj,RT,Area", lambda s, i, t, a, n: [s, n, 1, t, a], (1, 2)),
    "columns": columns(
        "time,S1,,S2,,S3,\n,1,2,1,2,1,2", TIMES, *(np.array(a) * n for a in AREAS.values() for n in (1, 2))
    ),
    "rows": f"批号,进样,{ON_TIMES}\n"
    + text(*([s * (n == 1), n, *np.array(a) * n] for s, a in AREAS.items() for n in (1, 2))),
}


@pytest.mark.parametrize("listing", ["", "batch,mass\nS1,5\nS2,6\nS3,7\n"])
@pytest.mark.parametrize("layout", INJECTIONS)
def test_injections_become_replicates(tmp_path, layout, listing):
    study = load(tmp_path, {"areas.csv": INJECTIONS[layout]} | ({"batches.csv": listing} if listing else {}))
    assert found(study) == {f"{s} ({n})": [a * n for a in own] for s, own in AREAS.items() for n in (1, 2)}
    assert [sample.entry.mass for sample in study.samples[:2]] == [5 if listing else None] * 2


def test_titled_blocks_of_one_run_are_channels(tmp_path):
    content = columns("DAD1 A 254nm\nRT,Area", TIMES, S1) + columns("DAD1 B 280nm\nRT,Area", TIMES, S2)
    (only,) = read(write(tmp_path / "S1.csv", content))
    assert [(c.wavelength, c.peaks.area.tolist()) for c in only.channels] == [(254, S1), (280, S2)]


def test_channels_in_a_list_stay_apart(tmp_path):
    content = listed("批号,波长,保留时间,峰面积", lambda s, i, t, a, n: [s, (254, 280)[n - 1], t, a], (1, 2))
    first = read(write(tmp_path / "peaks.csv", content))[0]
    assert [(c.wavelength, c.peaks.area[0]) for c in first.channels] == [(254, S1[0]), (280, 2 * S1[0])]


@pytest.mark.parametrize(
    ("content", "question"),
    [
        (listed("batch,time,area", lambda s, i, t, a, n: [s, t, a], (1, 2)), "several injections"),
        (
            listed("batch,name,time,area", lambda s, i, t, a, n: [s, f"P{i}", t + n / 9, a], (1, 2)),
            "several injections",
        ),
        (stacked("", "RT,Area"), "several injections"),
        (rows(f"批号,{ON_TIMES}").replace("5.21", "about 5.21"), "not a number"),
        (rows(f"批号,{ON_TIMES}").replace("5.21", "n/a"), "no valid time"),
        ("RT,Area\n5,100\n9,200\nRT,Area\n3,100\n7,200\n", "several injections"),
        (columns("time,S1,S2", TIMES, S1, S2) * 2, "second table"),
        (columns("波长,time,S1,S2", [254] * 3 + [280] * 2, TIMES, S1, S2), "divides this table"),
        (columns("Compound,S1,S2,S3", COMPOUNDS, ["tr", *S1[1:]], S2, S3), '"tr" is not a number'),
        (columns("RT,Area,RT,Area,RT,Area", *PAIRS), "side by side"),
        (columns("time,Kovac,S1,S2,S3", TIMES, INDEX, S1, S2, S3), '"Kovac" increase'),
        ("No,1,2,3\n1,10,20,30\n2,11,21,31\n3,12,22,32\n", "batches_in"),
        (rows("批号,峰1,峰2,峰3,峰4,峰5") + rows("批号,峰6,峰7,峰8,峰9,峰10"), "second table"),
        (
            columns("峰号,230101,230102", NUMBERS, S1, S2) + columns("峰号,230103,230104", NUMBERS, S3, S2),
            "second table",
        ),
        (rows("批号,峰1,峰2,峰3,峰4,峰5") + text(["S1", *S2]), "second row"),
        (rows("批号,峰1,峰2,峰3,峰4,峰5") + "S4\n", '"S4" is empty'),
        (rows("批号,峰1,峰2,峰3,峰4,峰5").replace("790.8", "79O.8"), "not a number"),
        (UNTIMED["a list"].replace("S2,5,255.7\n", ""), "fewer peaks"),
        (SPACED + "1 5.21 76.0 1520.5\n2 9.84 41.5 830.2\n", "spaces do not show"),
    ],
)
def test_two_readings_give_a_question(tmp_path, content, question):
    with pytest.raises(InputError, match=question):
        read(write(tmp_path / "areas.csv", content))


def test_an_empty_cell_in_a_spaced_table_shifts_nothing(tmp_path):
    lines = [f"{i + 1:<8}{'peak b' * (i == 1):<10}{t:<12}{9.5:<10}{S1[i]}\n" for i, t in enumerate(TIMES)]
    (only,) = read(write(tmp_path / "S1.txt", (SPACED + "".join(lines)).encode("gbk")))
    peaks = only.channels[0].peaks
    assert (peaks.time.tolist(), peaks.area.tolist(), peaks.name[1]) == (TIMES, S1, "peak b")


def test_the_list_is_joined_by_the_column_that_fits(tmp_path):
    listing = "样品编号,批号,称样量g\nS1,230101,0.5\nS2,230102,1\nS3,230102,0.4\n"
    study = load(tmp_path, {"areas.csv": TIMED["reference R"], "batches.csv": listing})
    entry = study.samples[0].entry
    assert (entry.name, entry.mass, entry.details) == ("S1", 500, {"批号": "230101"})


def test_a_table_of_results_beside_the_data_is_not_data(tmp_path):
    files = {
        "areas.csv": TIMED["reference R"],
        "table 2.csv": UNTIMED["paper"],
        "contents.csv": "batch,a,b\nS1,1,2\nS2,3,4",
    }
    study = load(tmp_path, files)
    assert (found(study), sorted(study.folder.ignored)) == (AREAS, ["contents.csv", "table 2.csv"])


AXIS = np.arange(120) / 20
CURVES = [np.round(5 + size * np.exp(-((AXIS - 3) ** 2)) + np.sin(AXIS * 40) / 50, 4) for size in (10, 20)]
WAVES = 4000 - 16 * np.arange(120)


def curves(runs):
    return {r.name: (r.spectrum.values if r.spectrum else r.channels[0].trace.signal).tolist() for r in runs}


@pytest.mark.parametrize(("head", "axis"), [("time", AXIS), ("Wavenumber", WAVES)])
@pytest.mark.parametrize(
    "layout",
    [
        lambda h, x, a, b: columns(f"{h},S1,{h},S2", x, a, x + 0.01, b),
        lambda h, x, a, b: columns(f"{h},S1,{h}.1,S2", x, a, x, b),
        lambda h, x, a, b: columns(f"S1,,S2,\n{h},signal,{h},signal", x, a, x, b),
        lambda h, x, a, b: columns("S1,,S2,", x, a, x, b),
        lambda h, x, a, b: columns(f"No.,{h},S1,S2,Mean,SD", range(120), x, a, b, (a + b) / 2, a / 9),
        lambda h, x, a, b: columns(f"sample,{h},signal", ["S1"] * 120 + ["S2"] * 120, [*x, *x], [*a, *b]),
        lambda h, x, a, b: text(["batch", *x], ["S1", *a], ["S2", *b], ["平均", *(a + b) / 2]),
    ],
)
def test_curves_in_every_layout(tmp_path, layout, head, axis):
    runs = read(write(tmp_path / "data.csv", layout(head, axis, *CURVES)))
    assert curves(runs) == {"S1": CURVES[0].tolist(), "S2": CURVES[1].tolist()}
    assert (runs[0].spectrum is None) == (head == "time")


@pytest.mark.parametrize(
    "content",
    [
        text(*zip(range(1, 121), AXIS, CURVES[0], strict=True)),
        columns("Time (min),Time (s),Signal", AXIS, AXIS * 60, CURVES[0]),
        columns("Time,Signal,Pressure (bar),%B", AXIS, CURVES[0], CURVES[1], AXIS),
        columns("time,signal", np.arange(140) / 20, [*CURVES[0], *[0] * 20]),
    ],
    ids=["point numbers", "two units", "the pump", "padding"],
)
def test_one_trace_among_other_numbers(tmp_path, content):
    (only,) = read(write(tmp_path / "S1.csv", content))
    assert only.channels[0].trace.time == pytest.approx(AXIS)
    assert only.channels[0].trace.signal.tolist() == CURVES[0].tolist()


def test_detectors_are_channels_and_not_batches(tmp_path):
    (only,) = read(write(tmp_path / "S1.csv", columns("time,UV,ELSD", AXIS, *CURVES)))
    assert [channel.name for channel in only.channels] == ["UV", "ELSD"]
    content = columns("time,S1 254nm,S1 280nm,S2 254nm,S2 280nm", AXIS, *CURVES, *CURVES)
    runs = read(write(tmp_path / "all.csv", content))
    assert [(r.name, [c.wavelength for c in r.channels]) for r in runs] == [
        ("S1", [254, 280]),
        ("S2", [254, 280]),
    ]


@pytest.mark.parametrize("points", [120, 900])
def test_a_null_is_bridged_and_a_cut_number_refused(tmp_path, points):
    lines = [f"{i / 20:.2f},{100 + i / 10:.3f}" for i in range(points)]
    whole = "time,signal\n" + "\n".join(lines)
    (only,) = read(write(tmp_path / "S1.csv", whole.replace(",105.000", ",-9999")))
    assert only.channels[0].trace.signal == pytest.approx(100 + np.arange(points) / 10)
    with pytest.raises(InputError, match=f"line {points + 1}: The last row is incomplete"):
        read(write(tmp_path / "S1.csv", whole[:-5]))
    with pytest.raises(InputError, match="line 23: Time runs backwards"):
        read(write(tmp_path / "S1.csv", whole.replace("\n1.05,", "\n0.05,")))


def test_a_long_trace_in_seconds(tmp_path):
    (only,) = read(
        write(tmp_path / "S1.csv", columns("Time (s),Signal (mV)", range(601), map(math.sin, range(601))))
    )
    trace = only.channels[0].trace
    assert (trace.time[-1], trace.signal[1], trace.unit) == (10, math.sin(1), "mV")


def test_an_error_cell_matters_only_where_it_is_needed(tmp_path):
    beside = columns("time,S1,S2,S3,RSD", TIMES, S1, S2, S3, ["#DIV/0!"] * 5)
    assert found(load(tmp_path, {"areas.xlsx": workbook(a=beside)})) == AREAS
    with pytest.raises(InputError, match="Cell D4"):
        load(tmp_path, {"areas.xlsx": workbook(a=beside.replace("1947.5", "#REF!"))})


def test_an_error_cell_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for line, row in enumerate([("time", "S1", "S2"), (3, 10, 11), (6, 20)]):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell)
    sheet.row(2).set_cell_error(2, "#REF!")
    book.save(tmp_path / "areas.xls")
    with pytest.raises(InputError, match="Cell C3"):
        read(tmp_path / "areas.xls")


def test_sheets_are_chosen_or_are_batches(tmp_path):
    lists = {name: columns("RT,Area", TIMES, own) for name, own in AREAS.items()}
    assert found(load(tmp_path, {"peaks.xlsx": workbook(**lists)})) == AREAS
    with pytest.raises(InputError, match='peaks.xlsx: The chosen sheet, "280nm", does not exist'):
        load(tmp_path, {}, 'sheet = "280nm"')
    with pytest.raises(InputError, match="Several sheets"):
        load(tmp_path, {"peaks.xlsx": workbook(UV=lists["S1"], ELSD=lists["S2"])})


@pytest.mark.parametrize("stray", [False, True])
def test_only_values_count_towards_a_sheets_size(tmp_path, stray):
    with xlsxwriter.Workbook(tmp_path / "S1.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["time", *AXIS])
        sheet.write_column(0, 1, ["signal", *CURVES[0]])
        sheet.write("BE1048576", 1 if stray else None, book.add_format({"bold": True}))
    if stray:
        with pytest.raises(InputError, match="as far as cell BE1048576"):
            read(tmp_path / "S1.xlsx")
    else:
        assert curves(read(tmp_path / "S1.xlsx")) == {"": CURVES[0].tolist()}


def test_repeated_cells_count_towards_a_sheets_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "S1.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell office:value="1" table:number-columns-repeated="90"/>',
        )
    with pytest.raises(InputError, match="as far as cell CL1000000"):
        read(tmp_path / "S1.ods")


@pytest.mark.parametrize("step", [0.25, 0.01])
def test_a_data_rate_that_is_too_low_is_named(tmp_path, step):
    time = np.arange(0, 20, step)
    signal = gaussians(time, [3, 7.05, 11.5, 16], [900, 500, 700, 300]) + np.sin(time * 977) / 100
    write(tmp_path / "S1.csv", columns("time,signal", time, signal))
    if step > 0.1:
        assert 'The data rate of "S1" is too low: with a point every 15 s' in refusal(tmp_path)
    else:
        assert "data rate" not in warnings_of(tmp_path)


def test_solutions_and_restarts_in_a_list_are_warned_of(tmp_path):
    rest = "S1,1,5\nS1,2,6\nS1,3.2,7\n" + text(*(["STD1", t, 9] for t in TIMES))
    write(tmp_path / "peaks.csv", listed("batch,time,area", lambda s, i, t, a, n: [s, t, a]) + rest)
    warnings = warnings_of(tmp_path)
    assert "STD1 is named like a blank or a standard" in warnings
    assert "The times start again in line 17" in warnings


@pytest.mark.parametrize("content", [INJECTIONS["rows"], UNTIMED["paper with compounds"]])
def test_what_read_and_init_write_reads_back_the_same(tmp_path, content):
    given, printed = tmp_path / "given", tmp_path / "printed"
    expected = found(load(given, {"areas.csv": content}))
    printed.mkdir()
    assert "Read as 3 batches in rows" in run("read", given / "areas.csv", "-o", printed / "peaks.csv").stderr
    assert (printed / "peaks.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert run("read", given / "areas.csv", "-o", given / "areas.csv").exit_code == 1
    assert run("init", given).exit_code == 0
    assert found(load(printed, {})) == found(load(given, {})) == expected

"""Tables of peaks from programs that do not sign them."""

import datetime

import pytest

from fpatlas.errors import InputError
from tests.builders import read, write


def peaks(runs):
    return {
        run.name: list(zip(run.channels[0].peaks.time, run.channels[0].peaks.area, strict=True))
        for run in runs
    }


@pytest.mark.parametrize("filler", ["NA\tNA\tNA", "0\t0\t0", "\t\t"])
def test_gcalignr_names_the_columns_once(tmp_path, filler):
    text = f"A\tB\t\t\t\t\nRT\tHeight\tArea\t\t\t\n5.2\t9\t90\t5.3\t8\t80\n{filler}\t9.9\t4\t40\n"
    assert peaks(read(write(tmp_path / "peaks.txt", text))) == {"A": [(5.2, 90)], "B": [(5.3, 80), (9.9, 40)]}


def test_gcalignr_with_a_name_missing_is_refused(tmp_path):
    with pytest.raises(InputError, match="side by side"):
        read(write(tmp_path / "peaks.txt", "A\tB\ntime\tarea\n" + "5.2\t90\t5.3\t80\t5.4\t70\n" * 2))


@pytest.mark.parametrize("count", [498, 499, 3000])
@pytest.mark.parametrize(
    ("file", "corner", "label"),
    [("areas.csv", "name", "Compound {}x"), ("table.csv", "compound", "C{}H"), ("areas.csv", "峰号", "{}")],
)
def test_a_table_of_many_named_peaks(tmp_path, count, file, corner, label):
    rows = [f"{label.format(i + 1)},{100 + i % 7},{200 + i % 5},{150 + i % 3}" for i in range(count)]
    runs = read(write(tmp_path / file, "\n".join([f"{corner},S1,S2,S3", *rows, ""])))
    assert [(run.name, len(run.channels[0].peaks.area)) for run in runs] == [
        (f"S{i}", count) for i in (1, 2, 3)
    ]


ROWS = "1,4.138,171986.5,27167.3\n2,6.549,9863.8,2709.4\n3,9.102,45110.2,8120.9\n"


@pytest.mark.parametrize("headings", ["Peak,Apex,Area,Height", "No.,Pos,Area,Width", "峰号,位置,峰面积,峰高"])
def test_peaks_under_an_unknown_time_heading_are_never_batches(tmp_path, headings):
    path, unknown = write(tmp_path / "S1.csv", f"{headings}\n{ROWS}"), headings.split(",")[1]
    with pytest.raises(InputError, match=f'If it is "{unknown}"'):
        read(path)
    assert peaks(read(path, headings=((unknown, "time"),))) == {
        "": [(4.138, 171986.5), (6.549, 9863.8), (9.102, 45110.2)]
    }
    (run,) = read(path, headings=((unknown, "ignore"),))
    assert (run.timed, list(run.channels[0].peaks.area)) == (False, [171986.5, 9863.8, 45110.2])


def test_a_results_table_gives_each_run_s_injection(tmp_path):
    text = "Sample,Injection Volume (µL),Date Acquired,RT,Area\n"
    text += "A,10,2024-03-05 09:30,5,9\nA,10,2024-03-05 09:30,7,4\n"
    runs = read(write(tmp_path / "results.csv", text + "B,20,2024-03-05 10:10,5,18\n"))
    assert [(run.injection_volume, run.injected) for run in runs] == [
        (10, datetime.datetime(2024, 3, 5, 9, 30)),
        (20, datetime.datetime(2024, 3, 5, 10, 10)),
    ]

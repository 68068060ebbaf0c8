"""The time and the volume of an injection, from each format that states them."""

from datetime import datetime

import numpy as np
import pytest
from scipy.io import netcdf_file

from fpatlas.data import Run
from fpatlas.readers import injection
from fpatlas.study.folder import Folder
from fpatlas.study.loading import load_study
from fpatlas.workers import Workers
from tests.builders import REAL_DATA, needs_real_data, read
from tests.readers.samples import AGILENT_REPORT, CHROMATOGRAMS, SIGNAL, lines, shimadzu_trace

EVENING = datetime(2021, 8, 14, 20, 10, 0)


@pytest.mark.parametrize(
    "text",
    [
        "14-Aug-21, 20:10:00",
        "14 Aug 21   8:10 pm +0100",
        "14/Aug/2021 20:10",
        "Aug 14, 2021 8:10:00 PM",
        "8/14/2021 8:10:00 PM EDT",
        "14/08/2021 20:10:00",
        "14.08.2021 20:10:00",
        "2021/8/14 下午 08:10:00",
        "2021年8月14日 20:10:00",
        "14-八月-21, 20:10:00",
        "2021-08-14T20:10:00.2297248-04:00",
        "20210814201000+0800",
    ],
)
def test_clock_times(text):
    assert injection.clock_time(text) == EVENING


@pytest.mark.parametrize(
    "text", ["", "02/08/2023 17:08:21", "21/08/14 20:10", "1900,01,01,00:00:00+0000", "2021-08-14", "n.a."]
)
def test_times_in_doubt_are_unknown(text):
    assert injection.clock_time(text) is None


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("10", "", 10),
        ("25,0", "µl", 25),
        ("15.0 μL", "", 15),
        ("0.02", "mL", 20),
        ("10,000", "", 10),
        *((text, "", None) for text in ("0", "-1", "9999", "Manually", "n.a.", "5 loops", "1,000", "")),
    ],
)
def test_volumes(text, unit, expected):
    assert injection.microlitres(text, unit) == expected


def labsolutions(acquired, volume="10"):
    head = (
        f"[Header]\nVersion\t5\n\n[Sample Information]\nAcquired\t{acquired}\nInjection Volume\t{volume}\n\n"
    )
    return head + shimadzu_trace("Detector A-Ch1", 0.001)


CHEMSTATION = "Injection Date  : 8/14/2021 8:10:00 PM                Inj :   1\n    Inj Volume : {}\n{}\n"
OVERRIDDEN = "Different Inj Volume from Sequence !     Actual Inj Volume : 20.000 µl"


@pytest.mark.parametrize(
    "text",
    [
        labsolutions("14/08/2021 20:10:00", "20"),
        labsolutions("14/08/2021 20:10:00", "20").replace("\t", ","),
        CHEMSTATION.format("20.0 µl", "") + AGILENT_REPORT,
        CHEMSTATION.format("5.0 µl", OVERRIDDEN) + AGILENT_REPORT,
        "进样日期  : 2021-8-14 20:10:00        进样次数 :   1\n    进样量 : 20.0 µl\n\n" + AGILENT_REPORT,
        "Injection Date\t14.08.2021\nInjection Time\t20:10:00\nInjection Volume (µl)\t20,0\n"
        + CHROMATOGRAMS["chromeleon"],
        '"SampleName"\t"Date Acquired"\t"Injection Volume"\n"S1"\t"8/14/2021 8:10:00 PM CST"\t20.00\n'
        + lines("{t}\t{y}"),
    ],
    ids=range(7),
)
def test_text_exports(tmp_path, text):
    (tmp_path / "run.txt").write_text(text, encoding="utf-8")
    (run,) = read(tmp_path / "run.txt")
    assert (run.injected, run.injection_volume) == (EVENING, 20)


@pytest.mark.parametrize(("stated", "expected"), [(20.0, 20), (0.02, 20), (0.1, None), (-9999.0, None)])
def test_andi_volumes_in_either_unit(tmp_path, stated, expected):
    with netcdf_file(tmp_path / "run.cdf", "w") as file:
        file.sample_injection_volume = np.float32(stated)
        file.createDimension("point_number", len(SIGNAL))
        file.createVariable("ordinate_values", "f", ("point_number",))[:] = SIGNAL
        file.createVariable("actual_sampling_interval", "f", ())[...] = 6
    assert read(tmp_path / "run.cdf")[0].injection_volume == expected


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        (["13/08/2023"], datetime(2023, 8, 2, 9)),
        (["02/13/2023"], datetime(2023, 2, 8, 9)),
        (["03/08/2023"], None),
        (["13/08/2023", "02/13/2023"], None),
    ],
)
def test_a_study_settles_the_order_of_day_and_month(tmp_path, others, expected):
    for i, date in enumerate(["02/08/2023", *others]):
        (tmp_path / f"S{i}.txt").write_text(labsolutions(f"{date} 09:00:00"))
    first = load_study(Folder("study", tmp_path, tmp_path), Workers(1)).samples[0].run
    assert (first.injected, first.injection_volume) == (expected, 10)


def test_runs_are_sorted_only_if_both_readings_agree():
    def times(*texts):
        return injection.comparable_times([injection.described(Run(), text) for text in texts])

    late, early = times("03/08/2023 01:00", "02/08/2023 23:00")
    assert early < late
    assert times("01/09/2023 01:00", "02/08/2023 23:00") is None
    assert times("02/08/2023 23:00", "") is None


@needs_real_data
@pytest.mark.parametrize(
    ("file", "time", "volume"),
    [
        ("andi/CLASS10.CDF", datetime(1994, 6, 7, 9, 35, 56), 10),
        ("andi/CLASSVP.CDF", datetime(1992, 7, 4, 14, 9, 7), None),
        ("andi/HP-CH.CDF", None, None),
        ("andi/tgntpe41.cdf", None, None),
        ("agilent/mocca.D", datetime(2021, 8, 14, 20, 10, 42), 0.8),
        ("agilent/RUTIN2.D", datetime(2015, 9, 23, 0, 43, 30), 15),
        ("chromeleon/chromeleon_comma.txt", datetime(2017, 5, 26, 16, 52, 2), 25),
        ("shimadzu/ladder_gc.txt", datetime(2019, 7, 18, 19, 45, 56), 1),
        ("shimadzu/multichannel_chrom.txt", None, 10),
        ("../cases/real/openlab.dx", datetime(2025, 6, 19, 20, 30, 7), None),
    ],
)
def test_real_files(file, time, volume):
    (run,) = read(REAL_DATA / "formats" / file)
    assert (run.injected, run.injection_volume) == (time, volume)

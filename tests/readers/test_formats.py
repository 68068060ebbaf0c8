import zipfile

import netCDF4
import numpy as np
import pytest
import xlsxwriter

from fpatlas import InputError
from fpatlas.readers import source
from fpatlas.readers.channels import choose
from simulation.files import write_andi, write_pda
from tests.builders import read, write
from tests.readers.samples import (
    AGILENT_REPORT,
    CHROMATOGRAMS,
    SHIMADZU,
    SHIMADZU_PDA,
    SIGNAL,
    SPECTRA,
    TIME,
    VALUES,
    WAVENUMBER,
    jcamp,
    lines,
    shimadzu_trace,
)


def assert_is_the_trace(channel):
    assert channel.trace.time == pytest.approx(TIME)
    assert channel.trace.signal == pytest.approx(SIGNAL)


@pytest.mark.parametrize("form", CHROMATOGRAMS)
def test_chromatograms_are_known_by_content(tmp_path, form):
    assert_is_the_trace(read(write(tmp_path / "run.DAT", CHROMATOGRAMS[form]))[0].channels[0])


@pytest.mark.parametrize("form", SPECTRA)
def test_spectra_in_every_compression(tmp_path, form):
    spectrum = read(write(tmp_path / "s.txt", SPECTRA[form]))[0].spectrum
    assert spectrum.wavenumber == pytest.approx(WAVENUMBER)
    assert (100 * spectrum.values, spectrum.signal) == (pytest.approx(VALUES), "absorbance")


def test_netcdf_trace_and_diode_array(tmp_path):
    write_andi(tmp_path / "a.cdf", TIME, SIGNAL)
    write_pda(tmp_path / "b.nc", TIME, np.array([210.0, 254]), np.column_stack([0 * SIGNAL, SIGNAL]))
    assert_is_the_trace(read(tmp_path / "a.cdf")[0].channels[0])
    assert_is_the_trace(choose(read(tmp_path / "b.nc")[0], "254", "b.nc"))


def test_shimadzu_wavelengths_are_in_hundredths(tmp_path):
    assert_is_the_trace(choose(read(write(tmp_path / "a.txt", SHIMADZU_PDA))[0], "254", "a.txt"))


def test_agilent_reports(tmp_path):
    index = (
        '"Signal 1","DAD1 A, Sig=254,4",""\n"Column 1","Retention Time","min"\n"Column 2","Area","mAU*s"\n'
    )
    write(tmp_path / "a.D" / "Report00.CSV", index.encode("utf-16"))
    write(tmp_path / "a.D" / "REPORT01.CSV", "2.5,300\n7.25,900\n".encode("utf-16"))
    write(tmp_path / "b.D" / "Report.TXT", AGILENT_REPORT.encode("utf-16"))
    for name in ("a.D", "b.D"):
        peaks = choose(read(tmp_path / name)[0], "254", name).peaks
        assert (peaks.time.tolist(), peaks.area.tolist()) == ([2.5, 7.25], [300, 900])


def test_wide_tables_either_way_round_and_by_wavelength(tmp_path):
    wide = read(write(tmp_path / "a.csv", "time,A,B\n" + lines("{t},0,{y}")))
    rows = read(
        write(tmp_path / "b.csv", f"batch,{','.join(map(str, TIME))}\nB,{','.join(map(str, SIGNAL))}\n")
    )
    (dad,) = read(write(tmp_path / "c.csv", "time,210,254\n" + lines("{t},0,{y}")))
    assert [run.name for run in wide + rows] == ["A", "B", "B"]
    for channel in (wide[1].channels[0], rows[0].channels[0], choose(dad, "254", "")):
        assert_is_the_trace(channel)


def test_several_channels_are_listed_until_one_is_chosen(tmp_path):
    (run,) = read(write(tmp_path / "a.txt", SHIMADZU + "\n" + shimadzu_trace("Detector B-Ch1", 1)))
    with pytest.raises(InputError, match="Detector A-Ch1.*Detector B-Ch1"):
        choose(run, None, "a.txt")
    assert choose(run, "Detector A", "a.txt").peaks.area.tolist() == [10635]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (jcamp("1000 1 2 3 4 5 6 7 8 9 10 11"), "NPOINTS is 12"),
        (jcamp("1000 1 2", kind="NMR SPECTRUM"), "NMR"),
        (jcamp("1000 1 2", kind="INFRARED INTERFEROGRAM"), "INTERFEROGRAM"),
        (jcamp("1000A0JK%%%m\n1006Hj1KK5JJ"), "check value"),
        (jcamp("1000A0s99999999999"), "NPOINTS"),
        (jcamp("1000A0s99999999999", points=10**12), "the limit is"),
        (SHIMADZU[: SHIMADZU.index("4.0\t")], "cut off"),
        ("time,signal\n" + lines("{t},{y}") + lines("{t},{y}"), "line 62: Time runs backwards"),
        ("time,signal\n" + "".join(f"{t},{'' if 2 < t < 3 else 1}\n" for t in TIME), "missing from 2.1"),
        ("time,signal\n" + "".join(f"{t},1\n" for t in TIME if not 2 < t < 3), "gap"),
    ],
    ids=range(10),
)
def test_broken_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"(?s)run.txt.*{message}"):
        read(write(tmp_path / "run.txt", text))


def test_a_cut_off_netcdf_file_is_not_padded(tmp_path):
    write_andi(tmp_path / "a.cdf", TIME, SIGNAL)
    with pytest.raises(InputError, match="cut off"):
        read(write(tmp_path / "a.cdf", (tmp_path / "a.cdf").read_bytes()[:-40]))


def test_small_files_that_claim_to_be_huge(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.cdf", "w") as file:
        file.createDimension("point_number", 2_000_000_000)
        file.createVariable("ordinate_values", "f4", ("point_number",), zlib=True)
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    for name in ("a.cdf", "b.xlsx"):
        with pytest.raises(InputError, match="the limit is"):
            read(tmp_path / name)


def test_the_byte_limit_holds_for_files_and_for_what_they_unpack_to(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 5000)
    monkeypatch.setattr("fpatlas.readers.tables.workbook.MOST_BYTES", 5000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_000)
    for path in (tmp_path / "a.xlsx", write(tmp_path / "b.csv", "1,2\n" * 2000)):
        with pytest.raises(InputError, match="the limit is 5,000"):
            read(path)

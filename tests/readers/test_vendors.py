"""Vendors' files that hold several runs, nulls or padding, are cut, or contradict themselves."""

import struct

import numpy as np
import pytest
import xlsxwriter
from scipy.io import netcdf_file

from fpatlas import InputError, readers
from fpatlas.data import Spectrum
from fpatlas.processing.spectra import to_absorbance
from fpatlas.readers.source import Source
from tests.builders import REAL_DATA, needs_real_data, read, run

TIME = np.arange(200) * 0.02
SIGNAL = np.round(100 * np.exp(-(((TIME - 2) / 0.1) ** 2) / 2), 3)
AXIS = np.arange(400.0, 4001, 16)
BAND = np.round(0.05 + 0.8 * np.exp(-(((AXIS - 1040) / 60) ** 2)), 5)
PEAKS = [(5.21, 1520.5), (9.84, 830.2), (15.47, 4210.7)]


@pytest.fixture
def load(tmp_path):
    def load(content, name="run.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name)

    return load


def rows(layout, x=TIME, y=SIGNAL):
    return "".join(layout.format(i=i, x=a, y=b) + "\n" for i, (a, b) in enumerate(zip(x, y, strict=True)))


def labsolutions(sample, scale=1, end=3.98):
    head = f"[Header]\nVersion\t5\n\n[Sample Information]\nSample Name\t{sample}\n\n[MS Chromatogram]\n"
    head += f"m/z\t1-1 TIC\n# of Points\t200\nStart Time(min)\t0\nEnd Time(min)\t{end}\n"
    return (
        head
        + "Ret.Time\tAbsolute Intensity\tRelative Intensity\n"
        + rows("{x:.2f}\t{y}\t1", y=SIGNAL * scale)
    )


def empower(sample, scale=1, nm=254):
    head = f'"SampleName"\t"Channel"\t"Run Time"\n"{sample}"\t"2998 Ch1 {nm}nm@1.2nm"\t4.00\n'
    return head + rows("{x:.2f}\t{y}", y=SIGNAL * scale)


def masshunter(sample, scale=1, nm=254):
    head = f'#"DAD1 - A:Sig={nm}.0,4.0 Ref=off {sample}.d"\n#Point,X(Minutes),Y(Response Units)\n'
    return head + rows("{i},{x:.2f},{y}", y=SIGNAL * scale)


def chromeleon(sample, scale=1, nm=254):
    head = f"File Path\tx\nChannel\tUV_{nm}\nInjection\t{sample}\nSignal Info\tWVL:{nm} nm\n\n"
    head += "Chromatogram Data:\nTime (min)\tStep (s)\tValue (mAU)\n"
    return head + rows("{x:.2f}\t1.2\t{y}", y=SIGNAL * scale)


@pytest.mark.parametrize("export", [labsolutions, empower, masshunter, chromeleon])
def test_every_run_of_a_file_is_kept_under_its_own_name(load, export):
    runs = load(export("0012") + export("lot 7", 2) + export("0012", 3))
    assert [found.name for found in runs] == ["0012", "lot 7", "0012"]
    for scale, found in enumerate(runs, 1):
        assert found.channels[0].trace.time == pytest.approx(TIME)
        assert found.channels[0].trace.signal == pytest.approx(SIGNAL * scale)
    assert load(export("0012"))[0].name == ""


@pytest.mark.parametrize("export", [empower, masshunter, chromeleon])
def test_two_signals_of_one_sample_are_one_run(load, export):
    (found,) = load(export("S1") + export("S1", 2, 280))
    assert [channel.wavelength for channel in found.channels] == [254, 280]


def test_a_run_time_field_does_not_hide_a_wrong_wavelength(tmp_path):
    (study := tmp_path / "study").mkdir()
    for i, nm in enumerate([254, 254, 280], 1):
        (study / f"S{i}.arw").write_text(empower(f"S{i}", i, nm))
    result = run("build", study, "-o", tmp_path / "out")
    assert result.exit_code and "280" in result.output and "254" in result.output


@pytest.mark.parametrize(
    "text",
    [
        empower("12").replace('"', ""),
        "Exported today\n" + empower("12"),
        masshunter("12").replace(",X(Minutes),", " , X（Minutes） , "),
        chromeleon("12").replace("Chromatogram Data:", '"Chromatogram Data:"'),
    ],
    ids=["unquoted", "title", "spaced", "quoted"],
)
def test_an_export_saved_again_keeps_its_sample_wavelength_and_time(load, text):
    (found,) = load(text)
    assert (found.sample, found.channels[0].wavelength) == ("12", 254)
    assert found.channels[0].trace.time == pytest.approx(TIME)


def test_empower_results_are_peaks(load):
    text = '"SampleName"\t"RT"\t"Area"\n' + "".join(f'"{s}"\t{t}\t{a}\n' for s in (1, 2) for t, a in PEAKS)
    assert [(r.name, r.channels[0].peaks.area[0]) for r in load(text)] == [("1", 1520.5), ("2", 1520.5)]


def report(sample, scale=1, peaks=PEAKS):
    head = f"样品名称: {sample}\n\n信号 1: VWD1 A, 波长=254 nm\n\n 峰  保留时间 类型   峰面积     峰面积\n"
    head += "  #   [min]        [mAU*s]       %\n----|-------|----|----------|--------|\n"
    return head + "".join(f"   1 {t:7.3f} BB   {a * scale:10.3f}  20.0000\n" for t, a in peaks) + "总量 : 1\n"


def test_chemstation_reports_in_chinese_with_repeated_tables_and_injections(load):
    text = report("1", peaks=PEAKS[:1]) + report("1") + report("1", 2) + report("2", 4)
    found = [(r.name, list(r.channels[0].peaks.area)) for r in load(text.encode("utf-16"))]
    assert found == [(n, [a * k for _, a in PEAKS]) for n, k in (("1", 1), ("1", 2), ("2", 4))]
    with pytest.raises(InputError, match="cut off"):
        load(report("1").split("总量")[0])


@pytest.mark.parametrize("whole", [True, False])
def test_chromeleon_workbook(tmp_path, whole):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name in (12, 13):
            sheet = book.add_worksheet()
            table = [["Injection Name:", "", name], ["Integration Results"]]
            table += [["No.", "Retention Time", "Area", "Relative Area", "Amount"]]
            table += [["", "min", "mAU*min", "%", "mg/L"], *([1, t, a / 60, 5, "n.a."] for t, a in PEAKS)]
            for i, row in enumerate(table + [["Total:", "", 1]] * whole):
                sheet.write_row(i, 0, row)
    if whole:
        runs = read(tmp_path / "a.xlsx")
        assert [found.name for found in runs] == ["12", "13"]
        assert runs[1].channels[0].peaks.area == pytest.approx([a for _, a in PEAKS])
    else:
        with pytest.raises(InputError, match="cut off"):
            read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("base", [0, -9999])
def test_andi_nulls_are_bridged_but_a_signal_of_that_value_is_kept(tmp_path, base):
    signal = SIGNAL + base
    signal[[90, -2, -1] if base == 0 else []] = -9999
    with netcdf_file(tmp_path / "a.cdf", "w") as file:
        file.createDimension("scan", len(TIME))
        file.createVariable("scan_acquisition_time", "d", ("scan",))[:] = TIME * 60
        file.createVariable("total_intensity", "d", ("scan",))[:] = signal
    source = Source(tmp_path / "a.cdf", "a.cdf")
    found = readers.read(source)[0].channels[0].trace.signal
    assert found == pytest.approx((SIGNAL + base)[: 200 if base else 198], abs=1)
    assert len(source.notes) == (0 if base else 2)


def jcamp(values=BAND, unit="ABSORBANCE", first=400, last=4000):
    head = f"##TITLE=t\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##YUNITS={unit}\n##FIRSTX={first}\n##LASTX={last}\n"
    return head + "##NPOINTS=226\n##XYDATA=(X++(Y..Y))\n" + rows("{x} {y:.8f}", AXIS, values) + "##END=\n"


def jasco(title, last=4000):
    head = f"TITLE,{title}\nXUNITS,1/CM\nYUNITS,ABSORBANCE\nFIRSTX,400\nLASTX,{last}\nXYDATA\n"
    return head + rows("{x},{y}", AXIS, BAND) + "\n##### Extended Information\n[Comments]\n"


def spa(ordinate=17):
    data = bytearray(b"Spectral Data File".ljust(400, b"\0"))
    struct.pack_into("<H8xBxII6xBxII", data, 294, 2, 2, 360, 24, 3, 400, 4 * len(BAND))
    struct.pack_into("<4Iff", data, 360, 0, len(BAND), 1, ordinate, 400, 4000)
    return bytes(data) + BAND.astype("<f4").tobytes()


def ntuples():
    head = "##TITLE=t\n##JCAMP-DX=5.01\n##NTUPLES=INFRARED SPECTRUM\n##SYMBOL=X,Y\n##VAR_DIM=226,226\n"
    head += "##UNITS=1/CM,ABSORBANCE\n##FIRST=400,\n##LAST=4000,\n##FACTOR=1,0.5\n"
    page = "##PAGE=N=1\n##DATA TABLE=(X++(Y..Y)),XYDATA\n" + rows("{x} {y}", AXIS, BAND * 2)
    return head + page * 2 + "##END NTUPLES=INFRARED SPECTRUM\n##END=\n"


SPECTRA = {
    "kubelka-munk": (jcamp((1 - 10**-BAND) ** 2 / (2 * 10**-BAND), "KUBELKA-MUNK"), 1),
    "shimadzu": (
        "##TITLE=t\n##DATA TYPE=INFRARED SPECTRUM\n##XUNITS=1/CM\n##YUNITS=%T\n"
        + rows("{x}  \t{y} ", AXIS, 100 * 10**-BAND),
        1,
    ),
    "spa": (spa(), 1),
    "ntuples": (ntuples(), 2),
    "jasco": (jasco("a") + jasco("b"), 2),
}


@pytest.mark.parametrize("kind", SPECTRA)
def test_spectra_give_the_absorbance_they_were_written_from(load, kind):
    content, count = SPECTRA[kind]
    found = [to_absorbance(r.spectrum, None, "") for r in load(content)]
    assert len(found) == count
    for spectrum in found:
        assert spectrum.wavenumber == pytest.approx(AXIS)
        assert spectrum.values == pytest.approx(BAND, abs=1e-5)


@pytest.mark.parametrize("values", [BAND, 100 * 10**-BAND])
def test_zero_padding_is_dropped(values):
    found = to_absorbance(Spectrum(AXIS, np.r_[0, 0, values[2:-1], 0]), None, "")
    assert found.values == pytest.approx(BAND[2:-1])
    assert found.origin.values["n"] == 3


def test_a_baseline_that_comes_down_to_zero_is_no_padding():
    values = np.round(np.sin(np.linspace(0, np.pi, len(AXIS))), 4)
    assert len(to_absorbance(Spectrum(AXIS, values, "absorbance"), None, "").values) == len(AXIS)


def signal_file(stated, version=b"179"):
    data = bytearray((b"\x03" + version).ljust(0x1800, b"\0"))
    struct.pack_into(">Iff", data, 0x116, stated, 0, 199 * 200)
    struct.pack_into(">d", data, 0x127C, 0.5)
    return bytes(data) + SIGNAL.astype("<f8").tobytes()


@pytest.mark.parametrize("stated", [200, 15, 0])
def test_a_cut_agilent_signal_is_not_stretched(load, stated):
    assert load(signal_file(stated))[0].channels[0].trace.signal == pytest.approx(SIGNAL / 2)
    with pytest.raises(InputError, match="cut off"):
        load(signal_file(stated)[:-640])


REFUSED = {
    "reversed": (jcamp(first=4000, last=400), "header gives"),
    "stretched": (jcamp(last=4400), "header gives"),
    "jasco": (jasco("a", 4400), "header gives"),
    "labsolutions": (labsolutions("a", end=8), "header gives"),
    "single beam": (jcamp(unit="SINGLE BEAM"), "not an infrared spectrum"),
    "background": (spa(15), "background"),
    "cut spa": (spa()[:-4], "cut off"),
    "version": (signal_file(0, b"182"), "version 182"),
    "mass spectrum": (masshunter("a").replace("Minutes", "Thomsons"), "Thomsons"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_their_cause(load, kind):
    with pytest.raises(InputError, match=REFUSED[kind][1]):
        load(REFUSED[kind][0])


@needs_real_data
def test_real_agilent_files():
    real = REAL_DATA / "cases" / "real"
    assert len(read(real / "version-179.ch")[0].channels[0].trace.time) == 22_800
    # The header's two times are 5,912 steps apart at 5 Hz.
    time = read(real / "version-181.ch")[0].channels[0].trace.time
    assert np.diff(time) * 60 == pytest.approx(np.full(5912, 0.2))
    (found,) = read(real / "openlab.dx")
    assert found.dad.signal.shape == (750, 226)
    assert sorted(channel.wavelength for channel in found.channels) == [210, 330]
    assert found.channels[0].trace.time[-1] == pytest.approx(5)


@needs_real_data
def test_real_omnic_file():
    spectrum = read(REAL_DATA / "formats" / "infrared" / "sample1.spa")[0].spectrum
    assert (len(spectrum.values), spectrum.signal) == (1738, "absorbance")


@needs_real_data
def test_padded_omnic_export():
    path = REAL_DATA / "cases" / "omnic-zero-ends" / "S1.CSV"
    found = to_absorbance(read(path)[0].spectrum, None, "")
    assert np.trapezoid(found.values, found.wavenumber) == pytest.approx(461.8, abs=0.05)

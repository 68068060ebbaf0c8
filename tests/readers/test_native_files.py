"""Instruments' own files: simulated ones, damaged ones, and real ones against the vendors' exports."""

import sys
import zipfile
from datetime import datetime

import numpy as np
import pytest

from fpatlas import InputError, readers
from fpatlas.readers.source import Source
from fpatlas.readers.vendors import vendor
from tests.builders import REAL_DATA, needs_real_data, read
from tests.readers import native_samples as made
from tests.readers.native_samples import COUNTS

MORNING = datetime(2024, 3, 5, 9, 30)
CASES = REAL_DATA / "cases"
PERCENT = 90 - COUNTS / 10_000


@pytest.fixture
def load(tmp_path):
    def load(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name)

    return load


@pytest.fixture
def refusal(load):
    def refusal(name, content):
        with pytest.raises(InputError) as caught:
            load(name, content)
        return str(caught.value)

    return refusal


@pytest.mark.parametrize(("name", "expected"), [("a.lcd", np.r_[COUNTS[0], COUNTS]), ("a.gcd", COUNTS)])
def test_labsolutions(load, name, expected):
    (run,) = load(name, made.ole(made.labsolutions_streams(gc=name == "a.gcd")))
    (channel,) = run.channels
    assert (run.sample, run.injected, run.injection_volume) == ("丹参-1", MORNING, 20)
    assert (channel.name, channel.wavelength, channel.trace.unit) == ("检测器A-Ch1", 254, "mV")
    assert channel.trace.signal == pytest.approx(expected * 0.002)
    assert channel.trace.time == pytest.approx(np.arange(len(expected)) / 120)
    peaks = channel.peaks
    assert (peaks.time[0], peaks.area[0], peaks.tailing[0], peaks.name[0]) == (
        1.675,
        5317361,
        1.05,
        "丹酚酸B",
    )


@pytest.mark.parametrize(
    ("stream", "named"),
    [
        ("PDA 3D Raw Data/3D Raw Data", "diode-array"),
        ("TLM Raw Data/MS Raw Data", "mass spectra"),
        ("LC Raw Data/Chromatogram Ch1", "LCsolution"),
        ("LSS Raw Data/Chromatogram Ch2", "unfamiliar"),
    ],
)
def test_other_labsolutions_variants_are_refused_by_name(refusal, stream, named):
    message = refusal("a.lcd", made.ole(made.labsolutions_streams() | {stream: b"RC" + bytes(99)}))
    assert named in message and "Export Data" in message


def test_openlab_peaks_join_the_trace_that_they_fit(load, tmp_path):
    (tmp_path / "a.rx").write_bytes(made.openlab_rx([100, 900, 300]))
    (tmp_path / "a.dx").write_bytes(made.openlab_dx())
    source = Source(tmp_path / "a.dx", "a.dx")
    (run,) = readers.read(source)
    assert (run.sample, run.injected, run.injection_volume) == ("Lot 7", MORNING, 20)
    assert {channel.wavelength: channel.peaks.height[0] for channel in run.channels} == {254: 300, 280: 100}
    assert [note.values for note in source.notes] == [{"names": ["Signal 02"]}]


def test_openlab_peaks_alone_are_named_by_the_sequence(load, tmp_path):
    assert [c.name for c in load("a.rx", made.openlab_rx())[0].channels] == ["Signal 01", "Signal 02"]
    signal = '<Signal id="signal-{}" ver="0"><Name>DAD1</Name><Description>Sig={},4</Description></Signal>'
    (tmp_path / "set.acaml").write_text(signal.format(1, 254) + signal.format(0, 280))
    assert [c.wavelength for c in load("a.rx", made.openlab_rx())[0].channels] == [280, 254]


@pytest.mark.parametrize("scale", [1000 / 2**27, 1000 / 2**21])
def test_openlab_spectra_are_the_same_alone_and_in_their_archive(load, scale):
    spectra = made.openlab_spectra(scale=scale)
    for (run,) in (load("a.UV", spectra), load("a.dx", made.openlab_dx(spectra=spectra))):
        assert run.dad.signal[:, 0] == pytest.approx(COUNTS * scale)


def test_gcms_total_ion_current(load, refusal):
    (run,) = load("data.ms", made.data_ms())
    assert (run.sample, run.injected) == ("Lot 7", MORNING)
    assert list(run.channels[0].trace.signal) == list(COUNTS + 1000)
    assert "LC-MS" in refusal("MSD1.MS", made.data_ms(b"MSD Spectral File"))


def test_chromtab_runs_go_by_their_data_files(load):
    runs = load("CHROMTAB.CSV", made.chromtab("S1", "S2"))
    assert [(run.name, run.sample, run.injected) for run in runs] == [
        (n, "oil", MORNING) for n in ("S1", "S2")
    ]
    assert [channel.name for channel in runs[1].channels] == ["TIC", "FID1A"]
    assert list(runs[1].channels[1].trace.signal) == list(COUNTS)


@pytest.mark.parametrize(
    "text", [made.ezchrom(), made.ezchrom("\t"), made.ezchrom("\t").replace(".", ",")], ids=range(3)
)
def test_ezchrom(load, text):
    (run,) = load("a.asc", text)
    assert (run.sample, run.injected) == ("Lot 7", MORNING)
    tops = [(c.name, c.trace.time[200], c.trace.signal[200], c.trace.unit) for c in run.channels]
    assert tops == [
        ("1", pytest.approx(100 / 60), pytest.approx(299.96), "mAU"),
        ("2", pytest.approx(200 / 60), pytest.approx(29996), "mV"),
    ]


def test_perkinelmer(load, refusal):
    (run,) = load("a.sp", made.perkinelmer_sp(PERCENT))
    assert (run.sample, run.spectrum.signal) == ("Lot 7", "percent")
    assert run.spectrum.wavenumber[run.spectrum.values.argmin()] == 3600
    assert "EGY" in refusal("a.sp", made.perkinelmer_sp(PERCENT, b"EGY"))
    assert "nm" in refusal("a.sp", made.perkinelmer_sp(PERCENT, b"A", b"nm"))


def ion_section(factor):
    rows = "".join(f"{i / 120:.4f}\t{count * factor}\n" for i, count in enumerate(COUNTS))
    return f"[MS Chromatogram]\nm/z\t1-1 TIC\nRet.Time\tAbsolute Intensity\n{rows}\n"


@pytest.mark.parametrize(("factor", "channels"), [(1, 1), (2, 2)])
def test_a_signal_that_is_exported_twice_is_no_second_run(load, factor, channels):
    (run,) = load("a.txt", "[Header]\nOutput Date\t2024/3/5\n\n" + ion_section(1) + ion_section(factor))
    assert len(run.channels) == channels


@pytest.mark.parametrize("title", ["", "#Peaks: + TIC Scan - {0}.D ({0}.D)\n#\n"])
def test_masshunter_peak_lists(load, title):
    table = "Peak,Center X,Area,Height,Type,Width\n"
    table += "1,4.138,171986.5,27167.3,,0.331,\n2,6.5,9863.8,2709.4,,0.134,\n"
    runs = load("peaks.csv", "".join(title.format(name) + table for name in ("A", "B")))
    assert [run.name for run in runs] == (["A", "B"] if title else ["peaks 1", "peaks 2"])
    assert list(runs[1].channels[0].peaks.time) == [4.138, 6.5]


FILES = {
    "a.lcd": made.ole(made.labsolutions_streams()),
    "a.gcd": made.ole(made.labsolutions_streams(gc=True)),
    "a.dx": made.openlab_dx(),
    "a.rx": made.openlab_rx(),
    "a.uv": made.openlab_spectra(),
    "data.ms": made.data_ms(),
    "a.sp": made.perkinelmer_sp(PERCENT),
    "a.asc": made.ezchrom().encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_cut_files_are_refused(refusal, name):
    for size in np.linspace(0, len(FILES[name]) - 3, 25).astype(int):
        assert refusal(name, FILES[name][:size]).startswith(name)


@pytest.mark.parametrize("name", FILES)
def test_changed_bytes_are_read_or_refused_but_never_crash(load, name):
    random = np.random.default_rng(25)
    outcomes = set()
    for _ in range(40):
        data = np.frombuffer(FILES[name], np.uint8).copy()
        data[random.integers(len(data), size=8)] = random.integers(256, size=8)
        try:
            outcomes.add(len(load(name, data.tobytes())))
        except InputError:
            outcomes.add(0)
    assert outcomes <= {0, 1}


def test_claimed_sizes_are_refused_before_anything_is_allocated(refusal):
    assert "limit" in refusal("a.lcd", made.ole(made.labsolutions_streams(claimed=2**31)))
    assert "limit" in refusal("a.asc", made.ezchrom(points=10**12))
    assert "limit" in refusal("a.rx", made.zipped({"Base/InjectionACAML": bytes(2**25 + 1)}))


@pytest.mark.parametrize(
    ("library", "content"),
    [("netCDF4", b"\x89HDF\r\n"), ("olefile", FILES["a.lcd"])],
    ids=["netCDF4", "olefile"],
)
def test_a_missing_library_is_not_blamed_on_the_file(refusal, monkeypatch, library, content):
    monkeypatch.setitem(sys.modules, library, None)
    message = refusal("run", content)
    assert library in message and "damaged" not in message


def test_lack_of_memory_is_not_blamed_on_the_file(refusal, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("scipy.io.netcdf_file", exhausted)
    assert "out of memory" in refusal("a.cdf", b"CDF\x01")


def test_a_bug_after_the_library_keeps_its_traceback(load, monkeypatch):
    pytest.importorskip("rainbow")
    monkeypatch.setattr(vendor, "parse_copy", lambda *_: object())
    with pytest.raises(AttributeError):
        load("a.ch", b"\x03130" + bytes(9))


@needs_real_data
@pytest.mark.parametrize(
    ("native", "export", "last_digit"),
    [("multichannel_chrom.lcd", "multichannel_chrom.txt", 0.001), ("FS19_214.gcd", "ladder_gc.txt", 1)],
)
def test_labsolutions_files_equal_their_exports(native, export, last_digit):
    (ours,), (theirs,) = read(CASES / "native" / native), read(REAL_DATA / "formats/shimadzu" / export)
    assert (ours.sample, ours.injection_volume) == (theirs.sample, theirs.injection_volume)
    for own, other in zip(ours.channels, theirs.channels, strict=True):
        assert own.name == other.name
        np.testing.assert_allclose(own.trace.time, other.trace.time, atol=1e-5)
        np.testing.assert_allclose(own.trace.signal, other.trace.signal, atol=last_digit * 0.51)
        assert list(own.peaks.name) == list(other.peaks.name)
        for column in ("time", "start", "end", "tailing", "resolution", "area", "height"):
            rounding = 0.51 if column in ("area", "height") else 0.00051
            np.testing.assert_allclose(
                getattr(own.peaks, column), getattr(other.peaks, column), atol=rounding
            )


@needs_real_data
def test_real_gcms_equals_its_export():
    folder = CASES / "real-gcms-d/S1.D"
    trace = read(folder)[0].channels[0].trace
    time, signal = np.loadtxt(folder / "tic_front.csv", delimiter=",", skiprows=2).T
    assert list(trace.signal) == list(signal)
    np.testing.assert_allclose(trace.time, time, atol=1e-4)


@needs_real_data
def test_real_openlab_spectra_reproduce_the_detectors_own_signal(load):
    """The signal is Sig=210,4 Ref=360,100: the band at 210 nm less the mean from 310 to 410 nm."""
    with zipfile.ZipFile(CASES / "real/openlab.dx") as archive:
        dad = load("a.UV", archive.read(next(n for n in archive.namelist() if n.endswith(".UV"))))[0].dad
    signal = next(c.trace.signal for c in read(CASES / "real/openlab.dx")[0].channels if c.wavelength == 210)
    band = dad.signal[:, abs(dad.wavelengths - 210) <= 2]
    reference = dad.signal[:, abs(dad.wavelengths - 360) <= 50].mean(axis=1)
    weights = np.linalg.lstsq(np.c_[band, reference, np.ones(len(signal))], signal)[0]
    assert (weights[:3].sum(), weights[3]) == pytest.approx((1, -1), abs=0.003)


@needs_real_data
def test_real_openlab_peaks():
    peaks = read(CASES / "real-openlab-result-set/S1.rx")[0].channels[0].peaks
    assert (peaks.time[-1], peaks.area[-1]) == pytest.approx((4.586, 1003.99), abs=0.005)


@needs_real_data
def test_real_version_181_has_the_vendors_peaks():
    trace = read(CASES / "real-version-181/V181.ch")[0].channels[0].trace
    time, _, height = np.loadtxt(CASES / "real-version-181/vendor-peaks.txt", skiprows=1).T
    assert trace.signal.max() == pytest.approx(height.max(), rel=0.002)
    assert trace.time[trace.signal.argmax()] == pytest.approx(time[height.argmax()], abs=0.1 / 60)


@needs_real_data
def test_other_real_files():
    (run,) = read(CASES / "native/230324.dat.asc")
    assert [(c.name, len(c.trace.time), c.trace.time[-1]) for c in run.channels] == [
        (name, 18_001, pytest.approx(15)) for name in "12"
    ]
    spectrum = read(CASES / "native/spectra.sp")[0].spectrum
    assert (spectrum.signal, *spectrum.wavenumber[[0, -1]]) == ("absorbance", 4000, 700)
    peaks = read(CASES / "real-masshunter-peaks/DR_328.CSV")[0].channels[0].peaks
    assert (len(peaks), peaks.time[0], peaks.area[0]) == (67, 4.138, 171986.51)

import sys

import numpy as np
import pytest

from fpatlas import InputError
from fpatlas.readers.channels import choose
from tests.builders import REAL_DATA, column, needs_real_data, parse, read, rows_of, run

pytestmark = needs_real_data
FORMATS = REAL_DATA / "formats"
REFUSED = {"andi/ms-LIBRARY.CDF": "no time axis", "jcamp/o01.jdx": "NMR"}


def first_channel(name):
    return read(FORMATS / name)[0].channels[0]


def test_every_file_is_read_or_refused_with_its_reason():
    for path in FORMATS.glob("*/*"):
        if reason := REFUSED.get(path.relative_to(FORMATS).as_posix()):
            with pytest.raises(InputError, match=reason):
                read(path)
        else:
            assert all(found.channels or found.dad or found.spectrum for found in read(path))


def test_jcamp_values():
    for row in rows_of(REAL_DATA / "answers" / "jcamp-values.csv"):
        spectrum = read(FORMATS / "jcamp" / row["file"])[int(row["block"]) - 1].spectrum
        x, y = spectrum.wavenumber, spectrum.values
        expected = [
            float(row[key]) for key in ("firstx", "lastx", "y_first", "y_last", "y_min", "y_max", "y_sum")
        ]
        assert len(y) == int(row["header_npoints"])
        assert [x[0], x[-1], y[0], y[-1], y.min(), y.max(), y.sum()] == pytest.approx(
            expected, rel=1e-5, abs=1e-6
        )


def test_opus_equals_its_export():
    native, exported = (
        read(FORMATS / "infrared" / f"peach_juice.{ending}")[0].spectrum for ending in ("0", "dpt")
    )
    assert native.values[np.argsort(native.wavenumber)] == pytest.approx(
        exported.values[np.argsort(exported.wavenumber)], abs=6e-6
    )


def test_agilent_uv_equals_its_export():
    exported, dad = first_channel("agilent/dad1.csv").trace, read(FORMATS / "agilent" / "dad1.uv")[0]
    native = choose(dad, "220", "").trace
    assert native.time == pytest.approx(exported.time, abs=1e-6)
    assert native.signal == pytest.approx(exported.signal, abs=1e-6)


def test_agilent_signals_peak_where_their_reports_say():
    channels = read(FORMATS / "agilent" / "mocca.D")[0].channels
    assert len(channels) == 5
    for channel in channels:
        apex = channel.trace.time[channel.trace.signal.argmax()]
        assert channel.peaks.time[channel.peaks.height.argmax()] == pytest.approx(apex, abs=0.005)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("rainbow.")] + ["rainbow"]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match="pip install rainbow-api"):
        read(FORMATS / "agilent" / "dad1.uv")


@pytest.mark.parametrize(
    "name", ["andi/CLASSVP.CDF", "andi/WAT_490.CDF", "andi/agilent-hplc2.cdf", "shimadzu/ladder_gc.txt"]
)
def test_the_time_axis_agrees_with_the_vendors_peaks(name):
    channel = first_channel(name)
    assert np.abs(channel.peaks.time - channel.trace.time[channel.trace.signal.argmax()]).min() < 0.03


def test_read_prints_ascending_absorbance():
    rows = parse(run("read", FORMATS / "jcamp" / "compound.jdx", "--channel", "2").stdout)
    assert (column(rows, "wavenumber")[[0, -1]].tolist(), len(rows)) == ([450, 4400], 1976)
    assert column(rows, "absorbance")[-1] == pytest.approx(-np.log10(0.0554))

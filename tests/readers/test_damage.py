"""Cut and altered files give a sound result or a clear error, never anything else."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpatlas import InputError
from simulation.files import write_andi, write_pda
from tests.builders import read, write
from tests.readers.samples import AGILENT_REPORT, CHROMATOGRAMS, SHIMADZU_PDA, SIGNAL, SPECTRA, TIME, lines

TEXTS = CHROMATOGRAMS | SPECTRA | {"report": AGILENT_REPORT, "shimadzu pda": SHIMADZU_PDA}
TEXTS |= {
    "peaks": "batch,time,area,name\nS1,2.5,12,a\nS1,3,8,b\nS2,2.5,15,a\n",
    "dad": "time,210,254\n" + lines("{t},1,{y}"),
}
TEXTS |= {"areas": "time,name,S1,S2\n2.5,a,12,0\n3,b,8,9\n"}
PIECES = [
    b"",
    b"\n",
    b",",
    b"\t",
    b'"',
    b"-",
    b"\x00",
    b"\xff",
    b"9e999",
    b"nan",
    b"##",
    b"[",
    b"99999999999",
    b" ",
]
changes = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(PIECES) | st.binary(max_size=4)),
    max_size=4,
)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    write_andi(folder / "andi", TIME, SIGNAL)
    write_pda(folder / "pda", TIME, np.array([210.0, 254]), np.column_stack([SIGNAL, SIGNAL]))
    for name, text in TEXTS.items():
        write(folder / name, text)
    return folder


@pytest.mark.parametrize("form", [*TEXTS, "andi", "pda"])
@settings(max_examples=60)
@given(changes=changes, kept=st.just(1.0) | st.floats(0, 1))
def test_damage(originals, form, changes, kept):
    data = bytearray((originals / form).read_bytes())
    for place, length, piece in changes:
        at = int(place * len(data))
        data[at : at + length] = piece
    try:
        runs = read(write(originals / "damaged", bytes(data[: int(kept * len(data))])))
    except InputError as error:
        assert str(error).startswith("damaged")
        return
    assert runs
    for trace in (channel.trace for run in runs for channel in run.channels if channel.trace):
        assert np.isfinite(trace.signal).all() and (np.diff(trace.time) > 0).all()

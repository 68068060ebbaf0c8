"""A rider is measured whatever the depth of its valley."""

import numpy as np
import pytest

from benchmarks.herbs import TIME, Extract
from fpatlas.data import Trace
from fpatlas.processing.integration import integrate
from tests.herb_builders import HERB


@pytest.mark.parametrize("area", [30, 35, 40, 45])
def test_a_rider_is_not_lost_where_its_valley_first_appears(area):
    peaks = integrate(Trace(TIME, (HERB + Extract.of({12.27: area})).signal(np.random.default_rng(0)))).peaks
    assert peaks.area[np.abs(peaks.time - 12.1) < 0.5] == pytest.approx([900, area], rel=0.05)

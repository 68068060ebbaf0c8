"""On an aged column, the first and the last peak have witnesses on one side only."""

import numpy as np
import pytest

from benchmarks.herbs import Extract, random_herb, width_at
from tests.herb_builders import batches, members, pinned


@pytest.mark.parametrize("seed", range(6))
def test_an_outermost_main_peak_is_followed_but_an_impostor_beside_it_is_not(tmp_path, seed):
    rng = np.random.default_rng(seed)
    herb, at = random_herb(rng, 12), -(seed % 2)
    herb.area[at] = np.linalg.norm(herb.area)
    time, others = herb.time[at], {f"G{n}": herb for n in range(4)}
    for n, widths in enumerate((-2.5, -2, -1.5, 1.5, 2, 2.5)):
        others[f"W{n}"] = herb.scaled(time, 0) + Extract.of({time + widths * width_at(time): herb.area[at]})
    others = {name: one.aged(0.06).batch(rng) for name, one in others.items()}
    found = batches(pinned(tmp_path, others, "", members(herb, 8, seed=seed)))
    assert [name for name in others if found[name].conforms] == ["G0", "G1", "G2", "G3"]

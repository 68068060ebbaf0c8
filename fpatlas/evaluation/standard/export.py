"""A standard study's results as standard.json. Its record is added when the study is described."""

import numpy as np

from fpatlas.evaluation.json_file import Origin, listed
from fpatlas.evaluation.standard import standard_file
from fpatlas.evaluation.standard.results import StandardResult


def write_standard(result: StandardResult) -> bytes:
    standard, model = result.standard, result.standard.model
    relative = model.relative_retention(standard.rrt_anchor)
    compounds = [
        standard_file.Compound(
            name=name,
            standard_time=model.standard_time[i],
            rrt=relative[i],
            window=standard.windows[i],
            pda_window=standard.pda_windows[i],
            spectrum=None if standard.spectra is None else listed(standard.spectra[i]),
        )
        for i, name in enumerate(standard.compounds)
    ]
    measured = {column.peaks.column.name: column.peaks for column in result.columns}
    columns = []
    for column in result.study.columns:
        described = {key: getattr(column, key) for key in ("name", "brand", "type", "size", "role")}
        if peaks := measured.get(column.name):
            table = peaks.measured.peaks
            described |= {
                "times": listed(peaks.times),
                "unnamed": listed(np.setdiff1d(table.time, peaks.times)),
            }
            described["areas"] = None if model.areas is None else listed(peaks.of_compounds(table.area))
        described["laboratory"] = column.contribution.column.laboratory if column.contribution else ""
        described["recommendations"] = result.recommendations[column.name]
        columns.append(standard_file.Column(**described))
    return standard_file.StandardFile(
        format=3,
        kind="standard",
        origin=Origin.of(result.study.folder),
        record=None,
        reported=result.reported,
        anchors=[standard.compounds[anchor] for anchor in standard.anchors],
        rrt_anchor=standard.compounds[standard.rrt_anchor],
        threshold=standard.threshold,
        wavelength=standard.wavelength,
        wavelengths=listed(standard.wavelengths),
        compounds=compounds,
        columns=columns,
        factors=standard_file.stated_factors(result.study.folder, standard.compounds, standard.wavelength),
    ).as_json()

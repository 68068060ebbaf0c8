"""The published methods as plain functions on arrays or data frames.

Only the names in ``__all__`` are public. Where a method cannot apply to the data it raises
``fpatlas.NotApplicable``, which says why.
"""

from fpatlas.methods._calibration import calibrate
from fpatlas.methods._characteristic import check_characteristic
from fpatlas.methods._consistency import consistency, mahalanobis_probability
from fpatlas.methods._diode_array import dad_fingerprints
from fpatlas.methods._discriminant import opls_da, pls_da
from fpatlas.methods._families import peak_families
from fpatlas.methods._grades import grade, grade_of
from fpatlas.methods._history import control_chart
from fpatlas.methods._infrared import composite_indices, index_clusters, infrared_indices
from fpatlas.methods._moments import moments, tqsms
from fpatlas.methods._pca import pca
from fpatlas.methods._refined import identify_refined
from fpatlas.methods._similarity import correlation, cosine, reference_fingerprint
from fpatlas.methods._standard import (
    coverage,
    establish_standard,
    identify_nearest,
    predict_times,
    rank_anchors,
)
from fpatlas.methods._validation import validate_method

__all__ = [
    "calibrate",
    "check_characteristic",
    "composite_indices",
    "consistency",
    "control_chart",
    "correlation",
    "cosine",
    "coverage",
    "dad_fingerprints",
    "establish_standard",
    "grade",
    "grade_of",
    "identify_nearest",
    "identify_refined",
    "index_clusters",
    "infrared_indices",
    "mahalanobis_probability",
    "moments",
    "opls_da",
    "pca",
    "peak_families",
    "pls_da",
    "predict_times",
    "rank_anchors",
    "reference_fingerprint",
    "tqsms",
    "validate_method",
]

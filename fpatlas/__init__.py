"""Offline atlases of herbal chromatographic and infrared fingerprints.

The public interface is the names in ``__all__`` here and in ``fpatlas.methods``. Every other module
is private and may change.
"""

from fpatlas.build import BuildResult, build
from fpatlas.errors import InputError, NotApplicable
from fpatlas.frames import StudyResult, evaluate
from fpatlas.version import __version__

__all__ = ["BuildResult", "InputError", "NotApplicable", "StudyResult", "__version__", "build", "evaluate"]

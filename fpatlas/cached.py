"""A cached property that takes no lock, as Python's own is from 3.12 on.

In Python 3.11, all objects of a class share one lock for each such property. The editor's build pauses
while a request is answered. If it paused within a property that the request needed, both would wait for ever.
"""

import sys
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:
    import functools
    from collections.abc import Callable
    from contextlib import nullcontext

    class cached_property(functools.cached_property):
        def __init__(self, function: Callable[..., object]) -> None:
            super().__init__(function)
            self.lock = nullcontext()

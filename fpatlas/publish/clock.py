"""The time of a build, which SOURCE_DATE_EPOCH fixes so that builds can be compared byte for byte."""

import datetime
import os

from fpatlas.errors import InputError


def build_time() -> datetime.datetime:
    fixed = os.environ.get("SOURCE_DATE_EPOCH")
    if not fixed:
        return datetime.datetime.now().astimezone().replace(microsecond=0)
    try:
        return datetime.datetime.fromtimestamp(int(fixed), datetime.UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError.at("SOURCE_DATE_EPOCH", "publish.epoch") from None

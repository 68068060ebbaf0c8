"""Only a damaged workbook is called damaged."""

import random
import sys

import pytest

from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.readers.tables import workbook
from fpatlas.study.batch_list import batch_lists
from tests.builders import write
from tests.study.test_laboratory_lists import BATCHES
from tests.study.test_laboratory_lists import workbook as written


def batch_list(path, data):
    return batch_lists(Source(write(path / "batches.xlsx", data), "batches.xlsx"), None)[0]


def test_a_missing_library_is_not_the_file_s_fault(tmp_path, monkeypatch):
    data = written(BATCHES, "", {}, "xls")
    monkeypatch.setitem(sys.modules, "xlrd", None)
    with pytest.raises(ImportError):
        batch_list(tmp_path, data)


def test_a_bug_keeps_its_traceback(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_text", lambda cell: {}[cell])
    with pytest.raises(KeyError):
        batch_list(tmp_path, written(BATCHES, "", {}, "xlsx"))


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
def test_a_cut_workbook_is_refused(tmp_path, ending):
    data = written(BATCHES, "E2:E3", {"C": '0.0000"g"'}, ending)
    for size in random.Random(0).sample(range(8, len(data) // 3), 20):
        with pytest.raises(InputError, match="cannot be opened"):
            batch_list(tmp_path, data[:size])

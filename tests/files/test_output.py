import csv
import io

import pyarrow as pa
import pytest

from obsinv.files.output import as_csv
from obsinv.research.studies import store


def test_a_carriage_return_in_a_name_does_not_split_its_row():
    written = as_csv(["item", "x"], [["a\rb", 1.5], ["c", None]])
    assert list(csv.reader(io.StringIO(written, newline=""))) == [["item", "x"], ["a\rb", "1.5"], ["c", ""]]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def full_disk():
        yield pa.table({"a": range(200_000)})
        raise OSError("No space left on device")

    (tmp_path / "results.parquet").write_text("old")
    with pytest.raises(OSError, match="No space"):
        store.write(str(tmp_path / "results.parquet"), full_disk())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("results.parquet", "old")]

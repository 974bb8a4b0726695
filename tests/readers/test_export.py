import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hivbayes.errors import Faults
from hivbayes.readers.export import csv_text
from hivbayes.readers.schema import Column, TableSchema
from hivbayes.readers.tidy import read_table

SCHEMA = TableSchema("notes", (Column("note", "text"), Column("value", "number")))


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-cmd", "@x", "\t=1"])
def test_text_that_a_spreadsheet_would_run_is_guarded(text):
    _, row = csv.reader(io.StringIO(csv_text(pd.DataFrame({"note": [text], "value": [-1.5]}))))
    assert row == [f"'{text}", "-1.5"]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.text("ab é=+-@',;\"|\t\n1", min_size=1).map(str.strip).filter(bool),
    st.floats(allow_nan=False, allow_infinity=False),
)
def test_what_is_written_reads_back_exactly(tmp_path_factory, text, value):
    path, faults = tmp_path_factory.getbasetemp() / "notes.csv", Faults()
    path.write_bytes(csv_text(pd.DataFrame({"note": [text], "value": [value]})).encode())
    assert read_table(path, SCHEMA, faults).to_numpy().tolist() == [[text, value]], faults.messages

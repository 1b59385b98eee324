import pandas as pd
import pytest

from engine import writing
from tests.support import cascades


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@a", " =1", "\t=1"])
def test_text_is_no_formula_and_numbers_stay_numbers(text, dtype):
    frame = pd.DataFrame({text: pd.Series([text, "a=1", None], dtype=dtype), "b": [-1, 2, 3]})
    assert writing.csv_text(frame) == f"'{text},b\n'{text},-1\na=1,2\n,3\n"


def test_a_table_in_pieces_has_one_header(monkeypatch):
    monkeypatch.setattr(writing, "_CHUNK_CASCADES", 1)
    pieces = list(writing.native_csv(cascades([(1, 0), (0, 2)], [(3, 0)])))
    assert pieces == ["cascade,generation,a,b\n1,0,1,0\n1,1,0,2\n", "2,0,3,0\n"]

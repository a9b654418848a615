from hypothesis import example, given, strategies as st

from db.engine.columns import Json


@given(st.dictionaries(st.text('a\0é"\U0001f4e1'), st.lists(st.floats() | st.integers() | st.none())))
@example({"edges": [float("nan"), float("-inf"), -0.0, 5e-324, 0.1 + 0.2, 1e22, 10**30]})
def test_json_gives_back_every_digit(value):
    column = Json()
    assert repr(column.process_result_value(column.process_bind_param(value, None), None)) == repr(value)

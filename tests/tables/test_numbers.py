import pytest

from wattplan.base.errors import InputError
from wattplan.tables.numbers import decimal_mark, to_number


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.022,27", "1.500", "0"], [1022.27, 1500, 0]),
        (["1,022.27", "1,500"], [1022.27, 1500]),
        (["1,500", "0,125"], [1.5, 0.125]),
        (["1 022,5", "−3", "(4,5)", "2-"], [1022.5, -3, -4.5, -2]),
        (["1'022.5", "1e-3", 2.5], [1022.5, 0.001, 2.5]),
        (["", "nan", "inf", "1_000", "1e99", "1.2.3", True, float("nan")], [None] * 8),
    ],
)
def test_the_mark_is_decided_for_the_column(cells, numbers):
    mark = decimal_mark(cells, "place")
    assert [to_number(cell, mark) for cell in cells] == numbers


@pytest.mark.parametrize(("cells", "said"), [(["1.250", "7"], "1.25 or 1250"), (["1.5", "1,5"], "one way")])
def test_a_column_that_cannot_be_decided(cells, said):
    with pytest.raises(InputError, match=said):
        decimal_mark(cells, "place")


def test_the_usual_mark_settles_doubt_but_not_proof():
    assert (decimal_mark(["1.250"], "place", ","), decimal_mark(["1.25"], "place", ",")) == (",", ".")

import logging
import pickle
import traceback

import pytest

import wattplan
from tests.files.samples import keys


@pytest.mark.parametrize("fail", [lambda: wattplan.build(**keys(slot="soon", jobs=["x"])), lambda: wattplan.Job("")])
def test_an_input_error_shows_under_its_public_name(fail):
    with pytest.raises(wattplan.InputError) as caught:
        fail()
    assert traceback.format_exception_only(caught.value)[0].startswith("wattplan.InputError: ")
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


@pytest.mark.parametrize("job", [{"duration": "7min"}, {"duration": 1, "power": "1.200 kW"}], ids=["ours", "pydantic"])
def test_a_warning_points_at_the_callers_line(job):
    def caller():
        wattplan.build(**keys(jobs=[job]))

    with pytest.warns(wattplan.InputWarning) as caught:
        caller()
    assert {(each.filename, each.lineno) for each in caught} == {(__file__, caller.__code__.co_firstlineno + 1)}


def test_the_count_of_rows_goes_to_the_log(tmp_path, caplog):
    (tmp_path / "o.csv").write_text("Job,Duration\nA,1h\n")
    with caplog.at_level(logging.INFO, "wattplan"):
        wattplan.build(**keys(jobs=tmp_path / "o.csv"))
    assert caplog.messages == [f"{tmp_path / 'o.csv'}: 1 row became 1 job"]

import pytest

from tests.files.samples import keys, read, refusal


def reports(text):
    problem, warnings = read(keys(jobs="orders.csv"), uploads={"orders.csv": text})
    return {job.name: tuple(rest[:3]) for job, *rest in problem.reports}, [job.name for job in problem.jobs], warnings


def test_states_and_actual_times():
    found, planned, warnings = reports(
        "Auftrag;Dauer;Status;Ist-Start;Ist-Ende\nA;1h;;03.06.2024 06:05;03.06.2024 07:40\nB;1h;läuft;;\n"
        "C;1h;Storniert;;\nD;1h;offen;;\nE;1h;;03.06.2024 08:00;\nF;1h;REL CNF;;\nG;1h;REL PCNF;;\nH;1h;;;03.06.2024\n"
    )
    untimed = {
        name: (state, None, None) for name, state in zip("BCFH", ["running", "cancelled", "done", "done"], strict=True)
    }
    assert (found, planned) == (untimed | {"A": ("done", 24, 31), "E": ("begun", 32, None)}, [*"BDEG"])
    assert '"REL PCNF" is not taken' in warnings and "add the time of day" in warnings and "offen" not in warnings


def test_a_column_of_ticks():
    assert reports("Job,Duration,Done,After\nA,1h,x,\nB,1h,no,A\nC,1h,,\n")[1:] == (["B", "C"], "")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Job,Duration,Done\nA,1h,half\n", "neither yes nor no"),
        ("Job,Duration,Quantity,Actual start\nA,1h,2,2024-06-03 06:00\n", "a row of its own"),
    ],
)
def test_what_cannot_be_told_is_refused(text, said):
    assert said in str(refusal(keys(jobs="orders.csv"), uploads={"orders.csv": text}))


def test_the_state_of_an_order_is_not_that_of_each_operation():
    found, _, warnings = reports(
        "Order,Operation,Duration,State\nA,1,1h,In Progress\nA,2,1h,In Progress\nB,1,1h,running\n"
    )
    assert list(found) == ["B/1"] and 'several operations of "A"' in warnings


def test_actual_times_tell_the_order_of_day_and_month():
    assert reports("Job,Duration,Actual start\nA,1h,5/31/2024 23:00\n")[0] == {"A": ("begun", -196, None)}

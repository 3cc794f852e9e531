from datetime import date, datetime, time

import pytest

from tests.files.samples import OVEN, keys, read, refusal, workbook
from wattplan.files.typed.headers import ORDERS
from wattplan.model import Option

SHOP = [OVEN, {"name": "saw", "power": 2}]


def arguments(content, **options):
    return keys(machines=SHOP, jobs={"file": "o", **options}), None, {"o": content}


def jobs(content, **options):
    return {job.name: job for job in read(*arguments(content, **options))[0].jobs}


def minutes(content, **options):
    return {name: job.duration * 15 for name, job in jobs(content, **options).items()}


@pytest.mark.parametrize(
    "content",
    [
        "Job,Duration\n007,2h30\nTür,45 min\n",
        "sep=;\nAUFTRAG;Dauer [h]\n007;2,5\nTür;0,75\n".encode("cp1252"),
        "Aufträge KW 23\n\nAuftragsnummer\tDauer in Min.\n007\t150\n\nTür\t45\n".encode("utf-16"),
        "N° d'ordre;Durée (h:mm)\n007;2:30\nTür;0:45\n",
        "Nº de orden;Duración (minutos)\n007;150\nTür;45\nTotal;195\n",
        'order_id,duration_h\n="007",2.5\nTür,.75\n\nPrinted on Monday\n',
        "Description,Job No.,Hours\nx,007,2.5\ny,Tür,0.75\n",
    ],
)
def test_one_list_as_people_save_it(content):
    assert minutes(content) == {"007": 150, "Tür": 45}


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("Frühester Start", "release"),
        ("Fruehester_Start", "release"),
        ("DueDate", "due"),
        ("Date d’échéance", "due"),
        ("Fecha límite", "deadline"),
        ("Late cost per day", "late_cost"),
        ("Power kW", "power"),
        ("Machine ID", "machine"),
        ("Vorgänger", "after"),
        ("Qté", "quantity"),
        ("Setup time (min)", None),
        ("Energy (kWh)", None),
        ("Day", None),
    ],
)
def test_headers(header, key):
    assert (ORDERS.meaning(header) or [None])[0] == key


def test_a_workbook_with_time_cells_and_dates():
    rows = [
        ["Week 23"],
        ["Order", "Duration", "Deadline"],
        ["007", (time(2, 30), "h:mm"), (datetime(2024, 6, 4, 12), "yyyy-mm-dd hh:mm")],
        [1002, (26.5 / 24, "[h]:mm"), (date(2024, 6, 5), "yyyy-mm-dd hh:mm")],
        ["C", (26.5 / 24, "h:mm")],
    ]
    found = jobs(workbook(Notes=[["made up"]], Orders=rows))
    assert [(job.name, job.duration, job.deadline) for job in found.values()] == [
        ("007", 10, 144),
        ("1002", 106, 192),
        ("C", 106, None),
    ]


def test_several_sheets_of_orders_are_asked_about():
    book = workbook(One=[["Job", "Duration"], ["A", "1h"]], Two=[["Job", "Duration"], ["B", "1h"]])
    error = refusal(*arguments(book))
    assert (error.ask, error.choices) == ("sheet", ("One", "Two"))
    assert minutes(book, sheet="two") == {"B": 60}


def test_other_columns_are_named_once():
    warnings = read(*arguments("Job,Customer,Duration,Colour\nA,x,1h,red\nB,y,1h,red\n"))[1]
    assert warnings == 'o: these columns are ignored in planning, and carried along as text: "Customer", "Colour"'


def test_any_header_can_be_mapped():
    content = "Kennung;Ofenzeit;Menge\nA;90;5000\n"
    error = refusal(*arguments(content))
    assert (error.ask, error.choices) == ("columns.duration", ("Kennung", "Ofenzeit", "Menge"))
    columns = {"name": "kennung", "duration": "Ofenzeit", "quantity": ""}
    assert minutes(content, columns=columns, duration_unit="min") == {"A": 90}


@pytest.mark.parametrize(
    ("content", "message", "ask"),
    [
        ("Job,Duration\nA,2\nB,3\n", 'o, row 2, "Duration": "2" has no unit', "duration_unit"),
        ("Job,Duration,Deadline\nA,1h,04/06/2024\n", "could be 2024-06-04 or 2024-04-06", "date_order"),
        ("Job;Dauer (min)\nA;1.250\n", "could be 1.25 or 1250", None),
        ("Job,Duration (min)\nA,2:30\n", "could be hours or minutes", None),
        ("Job,Duration (h)\nA,2,5\nB,3\n", "row 2: has 3 cells but the header 2", None),
        ("Job,Duration,Power (hp)\nA,1h,5\n", '"hp" is not a unit of power', None),
        ("Job,Duration,Dauer\nA,1h,2h\n", "could each be the duration", "columns.duration"),
        ("Job,Duration,Qty\nA,1h,999999999\n", "more than the limit", None),
        ("Job,Duration,Release\nA,1h,2024-03-31 02:30\n", "o, row 2: ", None),
        ("Job,Duration\n", "no orders", None),
    ],
)
def test_a_message_and_not_a_guess(content, message, ask):
    error = refusal(*arguments(content))
    assert message in str(error) and error.ask == ask and len(error.faults) == 1


def test_other_columns_settle_dates_and_decimals():
    found = jobs("Job;Dauer (h);Leistung (kW);Release;Deadline\nA;2,5;1.250;06/04/2024;06/13/2024 00:00\n")["A"]
    assert (found.power, found.release, found.deadline) == (1250, 96, 960)


def test_a_zone_in_the_header_counts():
    assert jobs("Job,Duration,Release (UTC)\nA,1h,2024-06-03 00:00\n")["A"].release == 8


def test_all_faulty_rows_at_once():
    rows = ["A,soon,,", "B,1h,ofen,", "C,1h,,Z", ",1h,,", "D,,,", "E,1h,,", "E,2h,,"]
    error = refusal(*arguments("\n".join(["Job,Duration,Machine,After", *rows])))
    found = [(fault.row, fault.field) for fault in error.faults]
    assert found == [(2, "Duration"), (3, "Machine"), (4, "After"), (5, "Job"), (6, "Duration"), (8, "Job")]
    assert 'o, row 2, "Duration": "soon" is not a duration; write 2.5h' in str(error)


def test_the_columns_of_a_plant():
    head = "Job,Duration,Power (MW),Due,Late cost (EUR/day),Family,Pinned start,After\n"
    rows = "A,1h,0.1,2024-06-03 12:00,96,red,,\nB,1h,-,2024-06-03 12:00,,,2024-06-03 01:00,\nC,30min,0.2;0.1,,,,,A; B\n"
    a, b, c = jobs(head + rows).values()
    assert (a.power, a.due, a.late_cost, a.family, a.deadline) == (100, 48, 1, "red", None)
    assert (b.power, b.due, b.deadline, b.start) == (None, None, 48, 4)
    assert (c.power, c.after) == ((200, 100), ("A", "B"))
    assert jobs("Job,Power profile (kW)\nA,30min @ 90; 15min @ 10\n")["A"].power == (90, 90, 10)


def test_a_start_in_every_row_pins_nothing():
    assert jobs("Job,Duration,Start\nA,1h,2024-06-03 01:00\n")["A"].start is None
    assert jobs("Job,Duration,Start\nA,1h,2024-06-03 01:00\nB,1h,\n")["A"].start == 4


def test_quantities_repeat_a_job():
    found = jobs("Job,Duration,Quantity,After\nA,1h,2,\nB,1h,0,\nC,1h,,A\n")
    assert (list(found), found["C"].after) == (["A #1", "A #2", "C"], ("A #1", "A #2"))


def test_operations_run_in_the_order_of_their_numbers():
    found = jobs("Order,Op,Machine,Duration,Qty,After\nA,100,Oven,1h,2,\n,20,saw,1h,,\nB,10,saw,1h,,A/20\n")
    assert {name: job.after for name, job in found.items()} == {
        "A #1/20": (),
        "A #1/100": ("A #1/20",),
        "A #2/20": (),
        "A #2/100": ("A #2/20",),
        "B/10": ("A #1/20", "A #2/20"),
    }
    assert found["A #1/100"].machine == "oven"


def test_what_several_rows_of_a_job_mean():
    rows = ",Machine,Duration\nA,saw,1h\nA,oven,2h\n"
    assert jobs("Job" + rows)["A/2"].after == ("A/1",)
    assert "taken as its operations" in read(*arguments("Job" + rows))[1]
    for found in jobs("Job" + rows, repeats="any-order"), jobs("Part" + rows):
        assert [(job.part, job.after) for job in found.values()] == [("A", ())] * 2
    assert jobs("Job" + rows, repeats="options")["A"].options == (Option("saw", 4), Option("oven", 8))


def test_options_share_the_limits_of_their_job():
    rows = "Job,Speed,Duration,Power (kW),Deadline\nA,slow,2h,5,2024-06-03 12:00\nA,fast,1h,12,"
    found = jobs(rows)["A"]
    assert (found.options, found.deadline) == ((Option(None, 8, 5), Option(None, 4, 12)), 48)
    assert "differs between the options" in str(refusal(*arguments(rows + "2024-06-03 13:00")))


def test_one_column_may_mix_the_forms_of_a_duration():
    rows = "A;2h30\nB;150 min\nC;2:30\nD;2,5\nE;2.5h\n"
    assert set(minutes("Job;Dauer [h]\n" + rows).values()) == {150}
    assert "write the whole column one way" in str(refusal(*arguments("Job;Dauer [h]\n" + rows + "F;1.250")))


def test_units_in_a_row_of_their_own():
    found = jobs("Job;Dauer;Leistung\n;[min];[MW]\nA;90;0,5\n")["A"]
    assert (found.duration, found.power) == (6, 500)

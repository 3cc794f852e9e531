"""Made-up orders under the headers of ERP systems, and durations from a start and an end."""
# ruff: noqa: E501

from datetime import datetime, time

import pytest

from tests.files.orders.test_routes import SHOP, orders
from tests.files.samples import keys, read, refusal, workbook

EXPORTS = {
    "Odoo work orders": """Work Order,Manufacturing Order,Work Center,Product,Quantity,Start,Expected Duration,Real Duration
        Bore,M1,Drill,Table,40,2024-06-03 08:00:00,180.0,0
        Saw,M1,Cut,Table,40,2024-06-03 06:00:00,120.0,0""",
    "Odoo in German": """Arbeitsauftrag;Fertigungsauftrag;Arbeitsplatz;Produkt;Menge;Start;Erwartete Dauer
        Saw;M1;Cut;Tisch;40;2024-06-03 06:00:00;120
        Bore;M1;Drill;Tisch;40;;180""",
    "Odoo for import": """id,name,production_id,workcenter_id,duration_expected
        x1,Saw,M1,Cut,120
        x2,Bore,M1,Drill,180""",
    "Odoo orders": """Reference,Product,Quantity,Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration
        M1,Table,40,Saw,Cut,120
        ,,,Bore,Drill,180""",
    "ERPNext job cards": """ID,Work Order,Operation,Workstation,Qty To Manufacture,Expected Time Required (In Mins),Sequence Id
        J2,M1,Bore,Drill,40,180,2
        J1,M1,Saw,Cut,40,120,1""",
    "ERPNext work orders": """ID,Qty To Manufacture,Operation (Operations),Workstation (Operations),Operation Time (Operations)
        M1,40,Saw,Cut,120
        ,,Bore,Drill,180""",
    "Business Central": """Prod. Order No.,Operation No.,No.,Work Center No.,Setup Time,Run Time,Input Quantity,Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code
        M1,20,Drill,200,1,0.02,6000,HOURS,MINUTES
        M1,10,Cut,100,20,2.5,40,MINUTES,MINUTES""",
    "Business Central with times": """FA-Nr.;Arbeitsgangnr.;Art;Nr.;Startdatum/-zeit;Enddatum/-zeit;Rüstzeit;Bearbeitungszeit
        M1;10;Arbeitsplatz;Cut;03.06.2024 06:00;03.06.2024 08:00;20;2,5
        M1;20;Arbeitsplatz;Drill;03.06.2024 08:00;03.06.2024 11:00;0;4,5""",
    "SAP": """Order,Oper./Act.,Work center,Operation short text,Operation Quantity (MEINH),Processing time (BEAZE),Unit
        M1,0010,Cut,Saw,40,2,H
        M1,0020,Drill,Bore,40,180,MIN""",
    "SAP in German": """Auftrag;Vorgang;Arbeitsplatz;Vorgangsmenge;Menge;Rüstzeit;Bearbeitungszeit;Zeiteinheit
        M1;0010;Cut;40;40;0,5;1,5;STD
        M1;0020;Drill;40;40;0;180;MIN""",
}  # fmt: skip


@pytest.mark.parametrize("system", EXPORTS)
def test_one_order_as_each_system_writes_it(system):
    first, second = orders(*map(str.strip, EXPORTS[system].split("\n")))[0]
    assert [(job.machine, job.duration, job.start) for job in (first, second)] == [
        ("Cut", 8, None),
        ("Drill", 12, None),
    ]
    assert first.name.startswith("M1/") and second.after == (first.name,)


def test_usual_headers_need_no_system():
    (job,), *_ = orders("Work Order,Workstation,Expected Duration (min)", "WO-1,drill,120")
    assert (job.name, job.machine, job.duration) == ("WO-1", "Drill", 8)
    assert refusal(keys(jobs="o"), uploads={"o": "Job,Expected Duration\nA,120"}).ask == "duration_unit"


def test_job_cards_of_one_operation_are_all_run():
    head = "Work Order,Operation,Workstation,Expected Time Required (In Mins),Status"
    jobs, *_ = orders(head, "W,Saw,Cut,60,Open", "W,Saw,Drill,30,Open", "W,Saw,Drill,45,Completed")
    assert [job.duration for job in jobs] == [4, 2]


def test_the_basic_dates_of_sap_are_a_window():
    (job,), *_ = orders("Auftrag;Dauer (h);Eckstarttermin;Eckendtermin", "1;2;04.06.2024;04.06.2024")
    assert (job.release, job.deadline) == (96, 192)


def test_a_run_time_with_no_quantity_is_said_to_be_for_one_piece():
    jobs, warnings, _ = orders("Prod. Order No.,Run Time (min)", "1,30")
    assert jobs[0].duration == 2 and "for one piece" in warnings


@pytest.mark.parametrize(
    "content",
    [
        "Order,Planned start,Planned end\nA,2024-06-03 22:00,2024-06-04 00:30",
        "Order,Start,End,Qty\nA,06/13/2024 10:00 PM,06/14/2024 12:30 AM,500",
        "Auftrag;Datum;Von;Bis\nA;03.06.2024;22:00;00:30",
        "Auftrag;Starttermin;Endtermin\nA;03.06.2024 06:00;03.06.2024 08:30",
        "Order,Start date,Start time,End date,End time\nA,2024-06-03,22:00,2024-06-04,00:30",
        "Order,Duration,Start,Finish\nA,,2024-06-03 06:00,08:30",
        "Order,Duration,Start,End\nA,2h30,2024-06-03 06:00,2024-06-04 08:00",
        "Order,Start,End\nA,2024-03-31 01:00,2024-03-31 04:30",
        "Order,Start (UTC),End\nA,2024-06-03 04:00,2024-06-03 08:30",
        "No.,Source No.,Quantity,Starting Date-Time,Ending Date-Time\nA,T,40,2024-06-03 06:00,2024-06-03 08:30",
        workbook(
            S=[
                ["Job", "Start", "End"],
                ["A", *((datetime(2024, 6, 3, *at), "yyyy-mm-dd hh:mm") for at in ((0, 0), (2, 30)))],
            ]
        ),
        workbook(S=[["Job", "Start", "End"], ["A", (time(6), "h:mm"), (time(8, 30), "h:mm")]]),
        workbook(Orders=[["Job", "Duration"], ["A", "2h30"]], Plan=[["Job", "Start", "End"], ["A", "6:00", "7:00"]]),
    ],
    ids=lambda content: content[:40] if isinstance(content, str) else "workbook",
)
def test_a_start_and_an_end_tell_the_duration_and_nothing_else(content):
    (job,) = read(keys(machines=SHOP, jobs="o"), uploads={"o": content})[0].jobs
    assert (job.name, job.duration, job.start, job.release, job.deadline) == ("A", 10, None, None, None)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("2024-06-03,2024-06-04", "is a whole day"),
        ("2024-06-03 08:00,2024-06-03 06:00", "is not after the start"),
        ("2024-06-03 08:00,", '"End": is empty'),
        ("8:00,8:00", "no time at all"),
    ],
)
def test_a_start_and_an_end_that_tell_none(cells, message):
    assert message in str(refusal(keys(jobs="o"), uploads={"o": f"Job,Start,End\nA,{cells}"}))


def test_a_date_and_its_time_in_two_columns():
    (job,), warnings, _ = orders("Job,Duration,Deadline date,Deadline time,Setup time", "A,1h,2024-06-03,14:00,0:30")
    assert (job.deadline, warnings) == (
        56,
        'o: these columns are ignored in planning, and carried along as text: "Setup time"',
    )


def test_odoos_minutes_and_seconds_are_not_taken_for_hours():
    content = "Work Order,Manufacturing Order,Work Center,Expected Duration\nSaw,M1,Cut,60:00"
    assert "hours or minutes" in str(refusal(keys(machines=SHOP, jobs="o"), uploads={"o": content}))

"""No row of an order list is merged or dropped without a word."""

import random
import re

import pytest

from tests.files.samples import keys, read, refusal
from wattplan import InputError
from wattplan.base.errors import listening

SHOP = [{"name": name, "power": 10} for name in ("Cut", "Drill")]


def orders(*rows, **options):
    """The jobs, the warnings, and the line that counts the rows."""
    told = []
    with listening(told.append):
        problem, warnings = read(keys(machines=SHOP, jobs={"file": "o", **options}), uploads={"o": "\n".join(rows)})
    return problem.jobs, warnings, *told


def route(*rows, **options):
    return [(job.name, job.duration and job.duration / 4, *job.after) for job in orders(*rows, **options)[0]]


@pytest.mark.parametrize("repeats", [None, "in-order"])
@pytest.mark.parametrize("last", ["Cut", "Drill"])
def test_a_route_comes_back(repeats, last):
    rows = "Order,Operation,Machine,Duration (h)", "A,Cut,Cut,1", "A,Drill,Drill,2", f"A,Cut,{last},3"
    assert route(*rows, repeats=repeats) == [("A/Cut", 1), ("A/Drill", 2, "A/Cut"), ("A/Cut (2)", 3, "A/Drill")]
    assert ('comes again in "A"' in orders(*rows, repeats=repeats)[1]) == (repeats is None)


def test_a_route_with_options_comes_back():
    rows = ["A,Cut,slow,2", "A,Cut,fast,1", "A,Drill,,1", "A,Cut,slow,4", "A,Cut,fast,3"]
    jobs = orders("Order,Operation,Speed,Duration (h)", *rows)[0]
    assert [[option.duration for option in job.options] for job in jobs] == [[8, 4], [], [16, 12]]


def test_rows_of_one_operation_are_options_only_with_a_word():
    rows = "Order,Op,Machine,Duration (h)", "A,10,Cut,1", "A,20,Cut,2", "A,10,Drill,3"
    jobs, warnings, tally = orders(*rows)
    assert [len(job.options) for job in jobs] == [2, 0] and 'options in "A", of which one is run' in warnings
    assert tally == "o: 3 rows became 2 jobs (rows that are further options: 1)"
    assert [length for _, length, *_ in route(*rows, repeats="in-order")] == [1, 2, 3]


def test_rows_that_differ_only_in_length_are_more_work():
    assert route("Order,Op,Duration (h)", "A,10,1", "A,10,2") == [("A/10", 1), ("A/10 (2)", 2, "A/10")]


def test_a_row_with_no_operation_does_not_join_a_numbered_one():
    assert len(route("Order,Op,Machine,Duration (h)", "A,2,Cut,1", "A,,Drill,2")) == 2


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            [
                "Manufacturing Order,Product,Operation,Work Center,Duration (h)",
                "1,Table,Saw,Cut,2",
                "2,Table,Saw,Cut,3",
            ],
            [("1/Saw", 2), ("2/Saw", 3)],
        ),
        (["Artikel,Dauer (h)", "Tisch,2", "Bank,1", "Tisch,2"], [("Tisch", 2), ("Tisch (2)", 2), ("Bank", 1)]),
        (["Item,Duration (h)", "T,1", "T,2", "T (2),3"], [("T", 1), ("T (3)", 2), ("T (2)", 3)]),
        (
            ["Product,Op,Duration (h)", "T,10,1", "T,20,2", "T,10,3", "T,20,4"],
            [("T/10", 1), ("T/20", 2, "T/10"), ("T (2)/10", 3), ("T (2)/20", 4, "T (2)/10")],
        ),
        (
            ["Order,Product,Op,Machine,Duration (h)", "7,Table,10,Cut,1", "7,Chair,10,Drill,2"],
            [("7 (Table)/10", 1), ("7 (Chair)/10", 2)],
        ),
        (["Name,Order,Op,Duration (h)", "Nord,1,10,1", "Nord,2,10,2"], [("Nord (1)/10", 1), ("Nord (2)/10", 2)]),
    ],
)
def test_orders_that_share_a_name_or_a_product(rows, expected):
    assert route(*rows) == expected


def test_a_name_twice_with_the_same_option_is_refused():
    assert "is in row 2 already" in str(refusal(keys(jobs="o"), uploads={"o": "Job,Speed,Duration\nA,x,1h\nA,x,2h"}))


def test_the_tally_accounts_for_every_row():
    head = "Job,Duration (h),Qty"
    _, warnings, tally = orders(head, "A,1,3", head, "B,1,0", "Total,2,3")
    reasons = "further runs by quantity: 2; rows with a quantity of 0: 1; totals, notes or repeated headers: 2"
    assert tally == f"o: 4 rows became 3 jobs ({reasons})" and 'is 0 for "B"' in warnings


def random_list(draw):
    """Few names, so that they clash in every way. Each row is known by its duration, which is its number in slots."""
    columns = {draw.choice(["Order", "Product", "Part", "Manufacturing Order", "ID"]): ["A", "A", "A", "a", "B"]}
    others = {
        "Item": ["Table", "Chair"],
        "Operation": draw.choice([["10", "20", "2", ""], ["Cut", "Drill", "Cut (2)"]]),
        "Machine": ["Cut", "Drill", ""],
        "Speed": ["slow", "fast", ""],
        "Power (kW)": ["5", "7"],
        "Qty": [draw.choice("012")],
    }
    columns |= {header: cells for header, cells in others.items() if draw.random() < 0.45}
    rows = [[*map(draw.choice, columns.values()), f"{15 * at}min"] for at in range(1, draw.randint(2, 7))]
    return [",".join(row) for row in ([*columns, "Duration"], *rows)]


def test_every_row_is_run_or_spoken_of():
    read_lists = merged = 0
    for seed in range(600):
        draw = random.Random(seed)
        head, *rows = random_list(draw)
        repeats = draw.choice([None, None, None, "in-order", "any-order", "options"])
        try:
            jobs, warnings, tally = orders(head, *rows, repeats=repeats)
        except InputError as error:
            assert re.search(r"o, row \d", str(error)), seed
            continue
        read_lists += 1
        copies = int(rows[0].split(",")[-2]) if "Qty" in head else 1
        lengths = sorted(way.duration for job in jobs for way in job.options or [job])
        assert lengths == sorted([*range(1, len(rows) + 1)] * copies), seed
        assert copies or "not planned" in warnings, seed
        assert re.match(rf"o: {len(rows)} rows? became {len(jobs)} job", tally), seed
        for job in (job for job in jobs if job.options):
            merged += 1
            speeds = [
                rows[way.duration - 1].split(",")[head.split(",").index("Speed")]
                for way in job.options
                if "Speed" in head
            ]
            assert repeats == "options" or any(speeds) or "of which one is run" in warnings, seed
            assert "further options" in tally, seed
    assert read_lists > 400 and merged > 50


def test_an_order_above_the_header_is_named_and_a_title_is_not():
    jobs, warnings, _ = orders("A,1.5", "Order,Duration (h)", "B,2")
    assert (len(jobs), 'above the header was left out: "A"' in warnings) == (1, True)
    assert not orders("Orders,", "Week:,23", "Printed,2024-06-03", "Order,Duration (h)", "B,2")[1]


def test_whole_numbers_that_a_script_wrote_with_a_point():
    rows = "Order,Operation,Duration (h),After", "1,10.0,1,", "1,20.0,1,", "2,10.0,1,1.0"
    assert route(*rows) == [("1/10", 1), ("1/20", 1, "1/10"), ("2/10", 1, "1/10", "1/20")]


def test_unknown_headers_are_asked_about_and_not_a_row_under_them():
    with pytest.raises(InputError) as caught:
        orders("AUFNR;VORNR;ARBPL;BEARZ;BEAZE", "1000;0010;Cut;90;MIN")
    assert "BEARZ" in caught.value.choices

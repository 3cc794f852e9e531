import io
import subprocess
import sys

import pytest
from rich.console import Console

from tests.report import plans
from wattplan.model import Reference
from wattplan.report.formats import numbers
from wattplan.report.plan import terminal


def lines(result):
    return [" ".join(line.split()) for line in str(result).splitlines()]


def test_each_activity_has_its_local_time_energy_and_money():
    assert lines(plans.small())[3:9] == [
        "Start End Activity Energy (kWh) Cost (EUR)",
        "Mon 2025-06-02 01:00 02:00 Start-up 100.0 10.00",
        "Mon 2025-06-02 02:00 04:00 Job A 400.0 40.00",
        "Mon 2025-06-02 04:00 05:00 Idle 50.0 15.00",
        "Mon 2025-06-02 05:00 06:00 Job B 200.0 20.00",
        "Mon 2025-06-02 06:00 07:00 Shut-down 10.0 1.00",
    ]


def test_the_totals_come_last():
    assert lines(plans.small())[-6:] == [
        "Total cost 86.00 EUR",
        "Saving 14.00 EUR, 14.0% against running the jobs back to back (100.00 EUR)",
        "Energy 760 kWh",
        "Mean price paid 113.16 EUR/MWh, against a market mean of 120 EUR/MWh",
        "Starts 1",
        "Proved optimal. No plan under the same rules costs less.",
    ]


@pytest.mark.parametrize(
    ("fields", "line"),
    [
        ({"reference": Reference("today", -14.0)}, "Extra cost 100.00 EUR, against today (-14.00 EUR)"),
        ({"reference": Reference("today", 43.0)}, "Extra cost 43.00 EUR, 100.0% against today (43.00 EUR)"),
        ({"status": "feasible", "lower_bound": 85.9914}, "Gap of 0.010% at most. No plan costs less than 85.99 EUR"),
        ({"status": "feasible", "lower_bound": 43.0, "interrupted": True}, "Gap of 50.0% at most. The search was stop"),
        ({"status": "feasible", "lower_bound": None, "method": "check"}, "Valid plan. It keeps every rule."),
        ({"status": "feasible", "lower_bound": -900.0}, "Not proved. The lower bound is too weak"),
        ({"notes": ("Mind the [red]step.",)}, "Note: Mind the [red]step."),
    ],
)
def test_the_standing_is_told_plainly(fields, line):
    text = "\n".join(lines(plans.small(**fields)))
    assert line in text
    assert ("optimal" in text) == ("status" not in fields)


def test_no_plan_gives_the_reason():
    assert lines(plans.no_plan())[-2:] == ['No plan exists. Job "A" <b>cannot</b> end by 05:00;', "move its deadline."]


def test_slots_and_hours_stand_in_for_clock_times():
    assert {"5 8 Job J1 12 40", "Total cost 222"} <= set(lines(plans.paper()))
    assert "2:00 4:00 Job A 400.0 40.00" in lines(plans.small(start=None))


def test_the_repeated_hour_has_its_offset():
    assert "Sun 2025-10-26 02:00+02:00 02:00+01:00 Job A 100.0 5.00" in lines(plans.autumn())


def test_several_machines_have_a_lane_each_and_the_load_its_limit():
    shown = lines(plans.shop())
    first = next(at for at, line in enumerate(shown) if line.startswith("Price ▂"))
    assert [line.split()[0] for line in shown[first + 1 : first + 6]] == ["furnace", "press", "paint", "Load", "Limit"]
    assert "Peak load 420 kW, against a limit of 460 kW at that time" in shown
    assert {"Labour 105.00 EUR", "Lateness 12.00 EUR", "Cost of starts 24.00 EUR", "CO2 1,530.8 kg"} <= set(shown)


def test_names_stay_text_and_whole_on_a_narrow_terminal():
    out = io.StringIO()
    terminal.show(plans.row_of([*plans.NAMES, "\x1b[2J", ":smile:"]), Console(file=out, width=40, force_terminal=True))
    assert all(f"Job {name}" in out.getvalue() for name in [*plans.NAMES, r"\x1b[2J", ":smile:"])
    assert "\x1b[2J" not in out.getvalue()


def test_a_terminal_breaks_lines_between_words():
    out = io.StringIO()
    terminal.show(plans.small(), Console(file=out, width=60, force_terminal=True, color_system=None))
    shown = [line.rstrip() for line in out.getvalue().splitlines()]
    at = shown.index("Saving           14.00 EUR, 14.0% against running the jobs")
    assert shown[at + 1] == "                 back to back (100.00 EUR)"


def test_units_go_under_the_header_where_a_table_is_too_wide():
    out = io.StringIO()
    terminal.show(plans.small(), Console(file=out, width=56, force_terminal=True, color_system=None))
    assert ["kWh", "EUR"] in [line.split() for line in out.getvalue().splitlines()]
    assert max(len(line.rstrip()) for line in out.getvalue().splitlines()) <= 56


def test_the_ruler_has_round_marks():
    assert "|0 |5 |10 |15 |20 |25 |30" in lines(plans.paper())
    assert "|0:00 |3:00 |6:00" in lines(plans.small(start=None))


def test_a_terminal_without_unicode_gets_ascii():
    out = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    terminal.show(plans.shop(), Console(file=out))
    assert b"# job  / start-up" in out.buffer.getvalue()


@pytest.mark.parametrize(("value", "text"), [(1234.5, "1,234.5"), (0.08973, "0.0897"), (-1e-12, "0"), (100, "100")])
def test_numbers(value, text):
    assert numbers.number(value) == text


def test_a_result_loads_no_library_for_outputs_that_are_not_asked_for():
    heavy = "{'matplotlib', 'jinja2', 'xlsxwriter', 'icalendar', 'plotly', 'pandas'}"
    code = f"import sys, wattplan.result, wattplan.report.plan.terminal; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"

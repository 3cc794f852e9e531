"""Families, money and the horizon: what would give a wrong plan that looks right."""

from datetime import datetime, timedelta

import pytest

from tests.files.samples import OVEN, keys, read, refusal


def families(names, *changeovers, **machine):
    oven = OVEN | machine | {"changeovers": [{"duration": 1} | change for change in changeovers]}
    problem, warnings = read(keys(machines=[oven], jobs=[{"duration": 1, "family": name} for name in names]))
    return [job.family for job in problem.jobs], problem.machines[0], warnings


def test_families_that_differ_in_case_or_spacing_are_one():
    found, _, warnings = families(["S 355", "s355", "S\xa0355 ", "alu"], {})
    assert found == ["S 355"] * 3 + ["alu"] and 'one family: "S 355", "s355"' in warnings


def test_the_spelling_of_the_changeovers_counts():
    changes = {"from": "red", "to": "Blue"}, {"from": "blue", "to": "RED"}
    found, oven, _ = families(["Red", "BLUE"], *changes, initial={"state": "idle", "family": "blue"})
    assert found == ["red", "Blue"] and oven.changeover("Blue", "red") and oven.initial.family == "Blue"


@pytest.mark.parametrize("changes", [[{"from": "a", "to": "A"}], [{"to": "a"}, {"to": "A", "duration": 2}]])
def test_changeovers_may_tell_spellings_apart(changes):
    found, _, warnings = families("aA", *changes)
    assert found == ["a", "A"] and "kept apart" in warnings


def test_other_near_spellings_are_pointed_out():
    assert '"S-355" (did you mean "S355"?)' in families(["S-355"], {"from": "S355"})[2]
    assert 'different families; spell them alike if they are one: "S-1", "S1"' in families(["S-1", "S1"], {})[2]
    assert "different parts" in read(keys(jobs=[{"duration": 1, "part": part} for part in ("Gear", "gear")]))[1]


def late(header, cell):
    return {"o": f"Job;Duration;Due;{header}\nA;1h;2024-06-04 10:00;{cell}"}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Late cost ({}/h)", "48"),
        ("Late cost {}/h", "48"),
        ("Late cost in {} per hour", "48"),
        ("Late cost ({})", "48"),
        ("Late cost (per hour)", "48,0 {}"),
        ("Late cost (EUR/h)", "{} 48"),
        ("Late cost;Currency", "48;{}"),
    ],
)
def test_a_late_cost_is_in_the_currency_of_the_prices(header, cell):
    for own in "EUR", "€":
        assert read(keys(jobs="o"), uploads=late(header.format(own), cell.format(own)))[0].jobs[0].late_cost == 12
    for other in "USD", "$", "£", "kr":
        assert f'"{other}"' in str(refusal(keys(jobs="o"), uploads=late(header.format(other), cell.format(other))))


def test_a_sign_may_stand_for_several_currencies():
    prices = {"values": [50] * 288, "unit": "CAD/MWh"}
    assert read(keys(jobs="o", prices=prices), uploads=late("Late cost ($/h)", "48"))[0].jobs[0].late_cost == 12


@pytest.mark.parametrize(
    ("part", "found"),
    [
        (lambda money: {"machines": [OVEN | {"start_cost": money}]}, lambda p: p.machines[0].start_cost),
        (
            lambda money: {"machines": [OVEN | {"shifts": [{"labour_cost": money}]}]},
            lambda p: p.machines[0].labour_cost[0] * 4,
        ),
        (lambda money: {"site": {"demand_charge": money}}, lambda p: p.site.demand_charge),
        (lambda money: {"site": {"carbon_price": money, "carbon": 300}}, lambda p: p.site.carbon_price),
    ],
)
def test_other_money_too(part, found):
    assert found(read(keys(**part("12 EUR")))[0]) == pytest.approx(12)
    assert 'is in "USD", but the prices are in EUR' in str(refusal(keys(**part("12 USD"))))


def price_file(days):
    times = (datetime(2024, 1, 1) + timedelta(hours=hour) for hour in range(24 * days))
    return {"p": "time,EUR/MWh\n" + "".join(f"{time:%Y-%m-%dT%H:%M}Z,{50 + time.hour}\n" for time in times)}


def from_file(**changes):
    return keys(**{"slot": "1h", "timezone": "UTC", "start": None, "prices": "p"} | changes)


@pytest.mark.parametrize(
    ("job", "days", "start", "said"),
    [
        ({"deadline": "2024-03-20 12:00"}, 90, None, '--start "2024-03-13"'),
        ({"due": "2024-03-20 12:00", "late_cost": 1}, 90, None, '--start "2024-03-13"'),
        ({"release": "2024-03-20 12:00"}, 90, None, '--start "2024-03-20"'),
        ({"deadline": "2024-06-05 12:00"}, 7, None, "check that these are the right prices"),
        ({"deadline": "2024-03-20 12:00"}, 90, "2024-01-01", ""),
        ({"deadline": "2024-01-15 12:00"}, 90, None, ""),
        ({"deadline": "2024-02-05 12:00"}, 2, None, ""),
        ({}, 90, None, ""),
    ],
)
def test_prices_that_begin_long_before_the_orders(job, days, start, said):
    warnings = read(from_file(jobs=[{"duration": "2h"} | job]), uploads=price_file(days), start=start)[1]
    assert said in warnings and bool(warnings) == bool(said)


DAY = {"start": "2024-01-01 00:00", "end": "2024-01-02 00:00"}


@pytest.mark.parametrize("own", [DAY, {}, DAY | {"prices": {"values": [1] * 48, "unit": "EUR/MWh"}}])
def test_written_values_keep_their_times(own):
    given = from_file(site={"load": list(range(24))}, **own)
    problem, _ = read(given, uploads=price_file(2 if own else 1), start="2024-01-01 06:00", end="2024-01-01 09:00")
    assert list(problem.site.load) == [6, 7, 8]


@pytest.mark.parametrize("prices", ["p", {"price": 50, "unit": "EUR/MWh"}])
def test_written_values_are_not_moved_to_another_day(prices):
    given = from_file(site={"load": list(range(24))}, prices=prices, **DAY)
    error = refusal(given, uploads=price_file(3), start="2024-01-02", end="2024-01-03")
    assert "are for the time from 2024-01-01 00:00 to 2024-01-02 00:00" in str(error)


def test_slot_numbers_that_move_with_the_start_are_said():
    given = from_file(machines=[OVEN | {"closed": [[2, 6]]}], **DAY)
    assert "count slots from the plan's start" in read(given, uploads=price_file(1), start="2024-01-01 03:00")[1]

from datetime import timedelta

import numpy as np
import pytest

from tests.studies.samples import BERLIN, WARM_UP, backtest, history, local, noise, periods, typical
from wattplan.studies import routine
from wattplan.studies.day_ahead import decisions

JOBS = ["3h", {"duration": "5h", "family": "a"}, {"options": [{"duration": "2h", "power": 20}, {"duration": "4h"}]}]
CHANGEOVERS = [{"duration": "1h", "power": 3}]
KEYS = typical(JOBS, "2024-06-07 00:00", modes=[WARM_UP], changeovers=CHANGEOVERS, final="any")


def plans_made(monkeypatch, keys, prices):
    """For each run of the daily routine: the prices that it saw, and its plan."""
    made, solve = [], routine.solved

    def spy(problem, **options):
        outcome = solve(problem, **options)
        made.append((problem.prices.tolist(), np.ravel(problem.site.feed_in).tolist(), outcome.schedule))
        return outcome

    with monkeypatch.context() as patch:
        patch.setattr(routine, "solved", spy)
        periods(keys, prices, day_ahead=True, every=4, since="2024-03-27")
    return made


@pytest.mark.parametrize("day", range(1, 8))
def test_a_price_changes_no_decision_before_it_is_published(monkeypatch, day):
    """Two periods of four days from 27 March. Each is planned as it begins, and at 13:00 on its first three days."""
    change = local("2024-03-27") + timedelta(days=day)

    def made(shift):
        usual = noise()
        prices = history("2024-03-20", 15, lambda time: usual(time) - shift * (time >= change))
        return plans_made(monkeypatch, KEYS | {"site": {"feed_in": prices, "generation": 2}}, prices)

    before, after = made(0), made(5)
    assert len(before) == 8
    assert before[:day] == after[:day]
    assert before[day][0] != after[day][0] and before[day:] != after[day:]


def test_all_is_paid_at_the_true_prices():
    """Monday looks no dearer than the days after it, and Wednesday's bargain comes out on Tuesday."""
    prices = history("2024-01-01", 10, lambda time: {8: 2, 9: 7, 10: 0.5}.get(time.day, 3))
    keys = typical(end="2024-06-06 00:00")
    (known,), (estimate,) = (periods(keys, prices, since="2024-01-08", day_ahead=flag) for flag in (False, True))
    assert (known.cost, estimate.cost, estimate.reference_cost) == (10, 40, 40)


def test_waiting_for_an_estimated_bargain_costs_the_true_price():
    prices = history("2024-01-01", 10, lambda time: {3: 0.5, 10: 9}.get(time.day, 3))
    job = {"duration": "24h", "release": "2024-06-04 00:00"}
    (line,) = periods(
        typical([job], "2024-06-06 00:00", modes=[{"min_stay": 0}]), prices, since="2024-01-08", day_ahead=True
    )
    assert line.cost == 10 * (11 * 3 + 13 * 9)  # it starts when it learns of Wednesday's prices, on Tuesday at 13:00


@pytest.mark.parametrize("seed", range(4))
def test_knowing_all_prices_is_never_dearer(seed):
    keys, prices = typical(JOBS, "2024-06-10 00:00", modes=[WARM_UP]), history("2024-10-14", 14, noise(seed))
    known, estimate = (periods(keys, prices, day_ahead=flag) for flag in (False, True))
    assert all(one.cost <= other.cost + 1e-9 for one, other in zip(known, estimate, strict=True))
    assert [line.reference_cost for line in known] == [line.reference_cost for line in estimate]


def test_when_plans_are_made_and_what_is_known_by_then():
    def moments(start, end):
        found = decisions(local(start), local(end), timedelta(hours=13))
        return [tuple(f"{time.astimezone(BERLIN):%d %H}" for time in pair) for pair in found]

    assert moments("2024-03-30", "2024-04-02") == [("30 00", "31 00"), ("30 13", "01 00"), ("31 13", "02 00")]
    assert moments("2024-03-30 14:00", "2024-03-31 14:00") == [("30 14", "01 00")]


def test_a_move_cost_steadies_the_plan_and_is_not_paid():
    keys, prices = typical(JOBS, "2024-06-10 00:00", modes=[WARM_UP]), history("2024-10-07", 14, noise())
    free, steady = (backtest(keys, prices, day_ahead=True, move_cost=cost).variants[0] for cost in (None, 1e6))
    assert free.moves > 0 == steady.moves and steady.cost < 1e4
    assert backtest(keys, prices).variants[0].moves is None


def test_a_start_up_that_new_prices_break_off_is_paid_for():
    """The oven heats from 12:00 for Monday's cheap hour, until it learns that Tuesday is free."""
    prices = history("2024-01-08", 2, lambda time: 0 if time.day == 9 else 1 if 12 <= time.hour <= 14 else 9)
    job, mode = {"duration": "1h", "deadline": "2024-06-04 10:00"}, {"start_up": {"duration": "2h", "power": 3}}
    (line,) = periods(typical([job], "2024-06-05 00:00", modes=[mode]), prices, day_ahead=True)
    assert (line.status, line.cost) == ("optimal", 6)

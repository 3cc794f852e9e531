import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from wattplan.base.errors import InputError
from wattplan.prices.tariffs.calendar import Holidays, Period, coverage, mean_rates, read_days, read_hours, read_season

HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
BERLIN = ZoneInfo("Europe/Berlin")


def naive_rate(rates, time, free):
    for period, rate in rates:
        for back in 0, 1:
            day = time.date() - timedelta(days=back)
            since = timedelta(days=back, hours=time.hour, minutes=time.minute)
            end = period.end + timedelta(days=period.end <= period.start)
            (first, last), today = period.season, (day.month, day.day)
            in_season = first <= today <= last if first <= last else today >= first or today <= last
            if period.start <= since < end and in_season and (7 if day in free else day.weekday()) in period.days:
                return rate
    return 0


@pytest.mark.parametrize("seed", range(30))
def test_against_a_look_at_every_quarter_hour(seed):
    chance = random.Random(seed)
    start = datetime(2024, *chance.choice([(3, 29), (10, 25), (12, 30)]), chance.randrange(24), tzinfo=BERLIN)
    days = [(start + timedelta(days=day)).date() for day in range(4)]
    rates = [
        (
            Period(
                QUARTER * chance.choice([9, 10, chance.randrange(96)]),
                QUARTER * chance.choice([11, chance.randrange(97)]),
                frozenset(chance.sample(range(8), 6)),
                tuple((day.month, day.day) for day in chance.choices(days, k=2)),
            ),
            rate,
        )
        for rate in (1, 10, 100)
    ]
    free, quarters = (chance.choice(days),), chance.choice([1, 3, 8])
    times = [(start.astimezone(UTC) + index * QUARTER).astimezone(BERLIN) for index in range(384)]
    each = [naive_rate(rates, time, free) for time in times]
    expected = [sum(each[at : at + quarters]) / quarters for at in range(0, 384, quarters)]
    assert mean_rates(rates, 0, start, quarters * QUARTER, len(expected), Holidays(dates=free)) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("day", "hours"), [((3, 30), 7), ((6, 1), 8), ((10, 26), 9)])
def test_a_night_shift_stays_on_the_local_clock(day, hours):
    night = Period(*read_hours("22:00-06:00", "hours"), read_days("Sat", "days"))
    assert coverage([night], datetime(2024, *day, tzinfo=BERLIN), HOUR, 48).sum() == hours


@pytest.mark.parametrize(("region", "share"), [("BY", 0), ("HH", 1)])
def test_a_regional_holiday_is_no_weekday(region, share):
    epiphany = datetime(2025, 1, 6, tzinfo=BERLIN)
    weekdays = Period(days=read_days("weekdays", "days"))
    assert coverage([weekdays], epiphany, 24 * HOUR, 2, Holidays("DE", region)).tolist() == [share, 1]


def test_days_and_seasons():
    assert read_days("Fri-Mon, holidays", "days") == {4, 5, 6, 0, 7}
    assert read_days(["Tues", "thursdays"], "days") == {1, 3}
    assert read_season("Nov-Mar", "season") == ((11, 1), (3, 31))
    assert read_season("Jun 15 - 30 Sep", "season") == ((6, 15), (9, 30))


@pytest.mark.parametrize(
    ("read", "text"),
    [(read_hours, "8"), (read_hours, "8-25"), (read_days, "Mon-"), (read_days, "Mon-holiday"), (read_season, "Ju")],
)
def test_mistyped_periods(read, text):
    with pytest.raises(InputError, match=f'place: "{text}"'):
        read(text, "place")


@pytest.mark.parametrize(("holidays", "said"), [(Holidays("XX"), "XX"), (Holidays("DE", "BAY"), "BY")])
def test_unknown_holidays(holidays, said):
    with pytest.raises(InputError, match=said):
        holidays.within(range(2024, 2025))


def test_further_dates_add_to_a_countrys_holidays():
    assert {date(2024, 12, 24), date(2024, 12, 25)} < Holidays("DE", None, (date(2024, 12, 24),)).within(
        range(2024, 2025)
    )

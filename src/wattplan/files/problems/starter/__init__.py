"""Made-up problems to start from: a commented problem file, an order list and a week of prices."""

import io
import math
import random
from datetime import datetime, timedelta
from importlib.resources import files

PROBLEM, ORDER_LIST, PRICES = "problem.toml", "orders.xlsx", "prices.csv"
MONDAY = datetime(2024, 6, 3)

# Name, minutes, kW, and the release and deadline in hours after MONDAY.
_ORDERS = (
    ("A-1001", 195, 130, 6, 62),
    ("A-1002", 270, 120, 6, 86),
    ("A-1003", 120, 110, None, 46),
    ("A-1004", 345, 140, 30, 110),
    ("A-1005", 90, 100, None, None),
    ("A-1006", 240, 125, 54, 118),
    ("A-1007", 165, 115, None, 94),
    ("A-1008", 300, 135, None, None),
)
# For each day: the level of prices, and how far the sun lowers them at noon, in EUR/MWh.
_WEATHER = ((98, 55), (92, 90), (112, 35), (88, 80), (84, 60), (62, 85), (54, 90))


def starter_files(plant: str = "furnace") -> dict[str, bytes]:
    """The content of each file, by its name. Each further plant has a folder here."""
    if plant != "furnace":
        own = sorted((files(__name__) / plant).iterdir(), key=lambda file: file.name != PROBLEM)
        return {**{file.name: file.read_bytes() for file in own}, PRICES: made_up_prices()}
    return {PROBLEM: (files(__name__) / PROBLEM).read_bytes(), ORDER_LIST: _workbook(), PRICES: made_up_prices()}


def made_up_prices() -> bytes:
    """A summer week in quarter hours, with peaks in the morning and evening and a dip at noon."""
    noise, lines = random.Random(3), ["time,made-up price (EUR/MWh)"]
    for quarter in range(7 * 96):
        day, hour = quarter // 96, quarter % 96 / 4
        (level, sun), tomorrow = _WEATHER[day], _WEATHER[min(day + 1, 6)][0]
        shape = (32 if day < 5 else 6) * _bump(hour, 7.5, 1.5) + 58 * _bump(hour, 20.5, 1.7) - 10 * _bump(hour, 3, 2)
        price = level + (tomorrow - level) * hour / 24 + shape - sun * _bump(hour, 13.5, 2.8) + 8 * noise.random() - 4
        lines.append(f"{MONDAY + timedelta(minutes=15 * quarter):%Y-%m-%dT%H:%M}+02:00,{price:.2f}")
    return "\n".join([*lines, ""]).encode()


def _bump(hour: float, centre: float, width: float) -> float:
    return math.exp(-(((hour - centre) / width) ** 2) / 2)


def _workbook() -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Orders"), book.add_format({"bold": True, "bottom": 1})
        sheet.set_column(0, 0, 14, book.add_format({"num_format": "@"}))  # as text, so that 007 stays 007
        sheet.set_column(1, 2, 16, book.add_format({"align": "left"}))
        sheet.set_column(3, 4, 22, book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"}))
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, ("Order", "Duration (min)", "Power (kW)", "Release", "Deadline"), bold)
        for row, (name, minutes, power, *hours) in enumerate(_ORDERS, 1):
            sheet.write_row(row, 0, (name, minutes, power))
            for column, hour in enumerate(hours, 3):
                if hour is not None:
                    sheet.write_datetime(row, column, MONDAY + timedelta(hours=hour))
    return file.getvalue()

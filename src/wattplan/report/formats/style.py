"""Colours and names, the same in every output.

The colours are from Okabe and Ito's palette for colour-blind readers. States also differ in height, hatching and
sign, so that they can be told apart in black and white.
"""

from typing import NamedTuple

INK = "#16232e"
MUTED = "#566573"
GRID = "#e3e8ec"
CLOSED = "#dfe4e8"
ESTIMATED = "#f0e442"
BLUE = "#0072b2"
DARK_BLUE = "#004b78"
TEAL = "#00695c"
SKY = "#56b4e9"
ORANGE = "#e69f00"
RED = "#c44e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
GREY = "#9aa5ae"
RATES = (TEAL, "#123a36", "#3f8f84", "#5b6b2f")  # for the rates of one machine, in their order


class Look(NamedTuple):
    label: str
    colour: str
    height: float  # as a share of the lane
    hatch: str  # understood by both matplotlib and Plotly
    signs: str  # in a terminal: with Unicode, and without


LOOKS = {
    "on": Look("Job", BLUE, 0.64, "", "█#"),
    "rate": Look("Run at a rate", TEAL, 0.64, "", "▓%"),
    "start_up": Look("Start-up", ORANGE, 0.48, "/", "▲/"),
    "changeover": Look("Changeover", GREEN, 0.48, "x", "◆x"),
    "idle": Look("Idle", SKY, 0.28, "", "▒="),
    "shut_down": Look("Shut-down", PURPLE, 0.48, "\\", "▼\\"),
    "standby": Look("Standby", GREY, 0.14, "", "─-"),
    "off": Look("Off", GREY, 0.02, "", "·."),
}

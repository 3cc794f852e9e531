"""The moves that suit a shop, and how often the annealing draws each."""

from collections import Counter

import numpy as np

from wattplan.engine.kernels.jit import Records
from wattplan.engine.kernels.shop.moves import (
    LEAVE_OUT,
    MOVE,
    REBRIDGE,
    REINSERT,
    SLIDE,
    SLIDE_BLOCK,
    SWAP,
    SWAP_CHAINS,
)
from wattplan.engine.rules import GivenOrder, Lines
from wattplan.engine.shop.layout import Layout

BUDGETS = 12, 80  # jobs that a move may push: few are quick, and many are needed where time is tight
LEAST_SHARE = 0.05  # of the best move's, so that one that has not paid so far is still tried
MEMORY = 0.9  # of a move's record, from one slice to the next


class Repertoire:
    def __init__(self, layout: Layout) -> None:
        sorts = _in_order(layout) if keeps_order(layout) else _in_any_order(layout)
        sorts += [(REBRIDGE, 0, False)] * bool(len(layout.loads.load))
        self.moves: Records = np.array([(*sort, budget, 0, 0) for sort in sorts for budget in BUDGETS], MOVE)
        self.draws = np.zeros(1024, np.int32)

    def redraw(self) -> None:
        """Each move is drawn by how much it has lately changed the cost for its effort."""
        yields = self.moves["gain"] / (self.moves["effort"] + 1) + 1e-300
        shares = np.cumsum(np.sqrt(yields / yields.max()) + LEAST_SHARE)
        self.draws[:] = np.searchsorted(shares, (np.arange(len(self.draws)) + 0.5) * shares[-1] / len(self.draws))
        self.moves["gain"] *= MEMORY
        self.moves["effort"] *= MEMORY


def keeps_order(layout: Layout) -> bool:
    return bool(layout.setting.rule(Lines) or layout.setting.rule(GivenOrder))


def _slides(layout: Layout) -> list[tuple[int, int, bool]]:
    reaches = 1, layout.usual_slots // 3 + 2, 2 * layout.usual_slots + 2
    return [(sort, reach, False) for sort in (SLIDE, SLIDE_BLOCK) for reach in reaches]


def _in_order(layout: Layout) -> list[tuple[int, int, bool]]:
    return _slides(layout) + [(SWAP_CHAINS, 1, False)] * _is_flow_shop(layout)


def _in_any_order(layout: Layout) -> list[tuple[int, int, bool]]:
    has_links = len(layout.choices.links) > 0
    jumps = [(SWAP, places) for places in (1, 4, 16, 0)] + [(SWAP_CHAINS, places) for places in (1, 4, 0) if has_links]
    jumps += [(REINSERT, lengths * layout.usual_slots) for lengths in (1, 4, 16, 0)]
    sorts = _slides(layout) + [(*jump, leaps) for jump in jumps for leaps in (False, True)[: 1 + has_links]]
    return sorts + [(LEAVE_OUT, 0, False)] * bool(layout.choices.jobs["is_optional"].any())


def _is_flow_shop(layout: Layout) -> bool:
    """Whether all chains of jobs take one route, on which two neighbours can change places throughout."""
    jobs, ways, links = layout.choices[:3]
    if layout.setting.rule(GivenOrder) or (jobs["ways"] != 1).any() or jobs["is_optional"].any() or not len(links):
        return False
    machine = ways["machine"][jobs["first_way"]][layout.first_job]
    hops = Counter((machine[link.earlier], machine[link.later]) for link in layout.network.kinds.links)
    return len(hops) == len(set(ways["machine"])) - 1 and set(hops.values()) == set(np.bincount(ways["machine"])) - {0}

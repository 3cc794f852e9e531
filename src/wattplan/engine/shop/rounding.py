"""Rounds the flow of a bound to a plan. It is a poor one, but has about the right work in each part of the horizon."""

import numpy as np

from wattplan.engine.core.dispatching import Dispatcher, Wishes
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.two_sides import TwoSides, chains_of

LEADS = 0, 0.01, 0.03, 0.1, 1  # shares of the horizon by which all jobs may start early, until they fit


def rounded(dispatcher: Dispatcher, sides: TwoSides, duals: Duals, seed: int) -> Ints:
    """Empty if the jobs do not fit in the order that is drawn. None of them may be optional."""
    wishes = _with_room(dispatcher, _drawn(sides, duals, seed))
    for lead in LEADS:
        early = wishes._replace(start=wishes.start - int(lead * sides.network.span))
        if len(path := dispatcher.plan(wishes.start.astype(np.float64), 0.0, early)):
            break
    return path


def _drawn(sides: TwoSides, duals: Duals, seed: int) -> Wishes:
    """A chain's jobs go where their flows pass one and the same share, which keeps its links.

    The chains' shares are spread evenly, so that they do not all go to the same place.
    """
    chains, wishes = chains_of(sides.network), list[tuple[int, int]]()
    shares = (np.random.default_rng(seed).permutation(len(chains)) + 0.5) / len(chains)
    share_of = {link.later: share for chain, share in zip(chains, shares, strict=True) for link in chain}
    for kind, share in sorted(share_of.items()):
        (steps, starts, flow), count = sides.flow_of(kind, duals), sides.network.kinds.demand.jobs[kind]
        order = np.argsort(starts, kind="stable")
        piled = np.cumsum(flow[order])
        chosen = order[np.searchsorted(piled, (np.arange(count) + share) / count * piled[-1])]
        wishes += zip(steps[chosen].tolist(), starts[chosen].tolist(), strict=True)
    return Wishes(*ints(wishes).reshape(-1, 2).T)  # a plant with rates may have no job


def _with_room(dispatcher: Dispatcher, wishes: Wishes) -> Wishes:
    """From the last job to the first, each goes early enough for those that follow it on its machine or by a link."""
    network, starts = dispatcher.network, wishes.start.copy()
    free, latest = [network.span - 1] * len(network.machines), dict[int, int]()
    for job in np.argsort(wishes.start, kind="stable")[::-1].tolist():
        kind, step, machine = dispatcher.kind[job], wishes.step[job], network.step_machine[wishes.step[job]]
        ends = [latest.get(link.later, network.span) - link.least for link in dispatcher.following[kind]]
        starts[job] = min(starts[job], min([free[machine], *ends]) - network.step_slots[step])
        free[machine] = latest[kind] = starts[job]
    return wishes._replace(start=starts)

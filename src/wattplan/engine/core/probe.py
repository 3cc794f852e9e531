"""Dives through a copy of a tree as if a plan just over its bound were known.

A low cutoff drops most arcs, so the dive soon finds a plan under it or shows that there is none. It then aims higher.
"""

from dataclasses import replace

from wattplan.engine.core.tree import Branching, Ledger, Node, explore

FIRST_SHARE = 1 / 32  # of the gap; a lower aim is quick, but seldom holds a plan
LAST_SHARE = 0.6  # with a higher one it would only repeat the tree's work


class Probe:
    def __init__(self, branching: Branching) -> None:
        self.branching, self.nodes = branching, list[Node]()
        self.aim = self.margin = 0.0

    def is_ready(self, nodes: list[Node], bound: float, cutoff: float) -> bool:
        """Sets a new aim if the last one is settled. `nodes` are the tree's open ones."""
        if self.nodes and bound < self.aim <= cutoff:
            return True
        self.nodes, self.margin = [], max(self.margin, FIRST_SHARE * (cutoff - bound))
        if self.margin > LAST_SHARE * (cutoff - bound):
            return False
        self.aim, self.margin = bound + self.margin, 1.5 * self.margin
        self.nodes = [replace(node) for node in nodes if node.bound < self.aim]
        return True

    def dive(self, ledger: Ledger) -> None:
        ledger.cutoff = self.aim
        self.nodes = explore(self.nodes, ledger, self.branching, dive=True)
        self.aim = ledger.cutoff
        if not self.nodes:
            ledger.bound = self.aim

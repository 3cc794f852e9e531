"""A batch's results as a file, and in a line."""

import codecs
from collections import Counter
from collections.abc import Sequence

from wattplan.base.text import counted
from wattplan.report.formats.table import Column, Table
from wattplan.studies.batch import Row


def batch_csv(rows: Sequence[Row]) -> bytes:
    """Programs read this file, and would take a byte-order mark for a part of the first column's name."""
    lines = [row._replace(message=" ".join(row.message.splitlines())) for row in rows]
    return Table("Batch", [Column(name) for name in Row._fields], lines).to_csv().removeprefix(codecs.BOM_UTF8)


def tally(rows: Sequence[Row]) -> str:
    counts = ", ".join(f"{count:,} {status}" for status, count in Counter(row.status for row in rows).most_common())
    return counted(len(rows), "problem") + f": {counts}" * bool(rows)

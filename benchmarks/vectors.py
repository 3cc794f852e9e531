"""Shows that the table's inner loop is vectorised: counts the packed instructions in its machine code."""

import re
from collections import Counter

import numba

from wattplan.engine.kernels import table

uncached = numba.njit(table.fill.function)  # a cached kernel does not show its code
uncached.compile(table.fill.load().signatures[0])
code = uncached.inspect_asm(uncached.signatures[0])
packed = Counter(re.findall(r"\b(v?(?:add|min|cmp\w*)pd|f(?:add|min|cmgt)\w*)\s.*?([xyz]mm|\.2d)", code))
for (instruction, register), count in sorted(packed.items()):
    print(f"{instruction} on {register}: {count}")
if not packed:
    raise SystemExit("no packed additions or minima: the loop is not vectorised")

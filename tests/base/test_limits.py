import re
from pathlib import Path

from wattplan.base import limits


def test_the_docs_state_each_limit_once():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = [(name, int(most.replace(",", ""))) for most, name in re.findall(r"\| ([\d,]+) \| `(\w+)` \|", page)]
    assert sorted(stated) == sorted((name, most) for name, most in vars(limits).items() if name.isupper())

"""Fuzzes one parser with atheris: `python -m fuzz TARGET [SECONDS]`, from the root of the repository.

Inputs that reach new code are kept in fuzz/corpus for the next run. An input that raises anything but InputError,
takes over 20 s or needs over 4 GB ends the run and is saved there too; `python -m fuzz TARGET FILE` repeats it.
"""

import random
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["wattplan"]):
    import wattplan.files.orders.reading
    import wattplan.files.problems.sources  # noqa: F401 - otherwise loaded on first use, and so not watched
    from fuzz.damage import damaged
    from fuzz.targets import TARGETS


def mutated(data, most_bytes, seed):
    draw = random.Random(seed)
    return damaged(data, draw)[:most_bytes] if draw.random() < 0.6 else atheris.Mutate(data, most_bytes)


def main(name="", seconds="60"):
    if name not in TARGETS:
        sys.exit(f"{__doc__}\nTargets: {', '.join(TARGETS)}")
    target, corpus = TARGETS[name], Path(__file__).parent / "corpus" / name
    if not seconds.isdigit():
        print("read" if target.accepts(Path(seconds).read_bytes()) else "refused")
        return
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    flags = [f"-max_total_time={seconds}", "-max_len=20000", "-timeout=20", "-rss_limit_mb=4000"]
    arguments = [sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *flags]
    atheris.Setup(arguments, target.accepts, custom_mutator=mutated)
    atheris.Fuzz()


main(*sys.argv[1:])

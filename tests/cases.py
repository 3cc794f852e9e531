"""Small made-up problems: the paper's two, and seeded random ones."""

import random
from dataclasses import replace

from tests import cases_rules
from wattplan import Changeover, Job, Machine, Mode, Option, Problem, Site, State, Transition

RULES = cases_rules.RULES
FIGURE_2_PRICES = [8] * 3 + [4] * 3 + [3] * 3 + [2] * 5 + [10] * 4 + [3] * 3 + [2] * 4 + [6, 6, 3, 3, 3, 5, 5]


def paper_machine(power=4, start_up=5, **features):
    return Machine("m", power, 2, [Mode("off", 0, Transition(2, start_up), Transition(1, 1))], **features)


def figure_2():
    return Problem(FIGURE_2_PRICES, paper_machine(), [3, 2, 4, 2, 3])


def figure_3():
    return Problem([3, 2, 5, 4, 2, 3, 4, 7, 2, 5, 4, 6, 1, 3, 2], paper_machine(6, 8), [2, 1, 2])


def random_prices(rng, slots):
    draw = rng.choice(
        [
            lambda: rng.randint(1, 9),
            lambda: rng.randint(0, 1),
            lambda: rng.randint(-6, 9),
            lambda: round(rng.uniform(-3, 9), 3),
            lambda: -1,
        ]
    )
    prices = [draw() for _ in range(slots)]
    return sorted(prices, reverse=rng.random() < 0.5) if rng.random() < 0.1 else prices


def extreme_prices(rng, slots):
    """From 1e-4 to 1e6, with near ties."""
    levels = [10 ** rng.uniform(-4, 6) * rng.choice((1, 1, 1, -1)) for _ in range(rng.randint(1, 3))]
    return [rng.choice(levels) * (1 + rng.choice((0, 1e-12, 1e-9, 1e-7, 1e-4)) * rng.random()) for _ in range(slots)]


def _transition(rng, longest=2):
    return Transition(rng.randint(0, longest), rng.randint(0, 8))


def random_machine(rng, name="m", longest=2):
    modes = [
        Mode(mode, rng.choice((0, 0, 1, 2.5)), _transition(rng, longest), _transition(rng, 1), rng.randint(0, longest))
        for mode in ("off", "warm", "hot")[: rng.choice((1, 1, 2, 3))]
    ]
    return Machine(name, rng.randint(1, 6), rng.randint(0, 4), modes)


def plain(seed, prices=random_prices):
    rng = random.Random(seed)
    jobs = [rng.randint(1, 4) for _ in range(rng.choice((0, 1, 2, 2, 3, 3, 3)))]
    return Problem(prices(rng, sum(jobs) + rng.randint(1, 5)), random_machine(rng), jobs)


def ctu(seed):
    rng = random.Random(seed)
    machine, jobs = random_machine(rng), [rng.randint(1, 3) for _ in range(rng.randint(0, 3))]
    direct = [{key: _transition(rng) for key in ("to_idle", "from_idle") if rng.random() < 0.2} for _ in machine.modes]
    machine = replace(machine, modes=[replace(mode, **keys) for mode, keys in zip(machine.modes, direct, strict=True)])
    return Problem(random_prices(rng, sum(jobs) + rng.randint(2, 9)), machine, jobs, rules="ctu")


def _some(rng, share, **makers):
    return {key: make() for key, make in makers.items() if rng.random() < share}


def _with_features(rng, machine, slots, share):
    def stretch():
        start = rng.randrange(slots)
        return [(start, start + rng.randint(1, 2))]

    def initial():
        state = rng.choice(("off", "start_up", "on", "idle", "shut_down"))
        remaining = 0 if state in ("on", "idle") else rng.randint(0, 2)
        return State(state, rng.choice(machine.modes).name, remaining, rng.choice((None, "a", "b")))

    pairs = [("a", "b"), ("b", "a"), (None, "a"), ("b", None), (None, None), ("a", "a")]
    features = _some(
        rng,
        share,
        closed=stretch,
        maintenance=stretch,
        start_cost=lambda: rng.uniform(0, 9),
        labour_cost=lambda: [rng.randint(0, 5) for _ in range(slots)],
        changeovers=lambda: [Changeover(*pair, rng.randint(0, 2), rng.randint(0, 5)) for pair in rng.sample(pairs, 2)],
        initial=initial,
        final=lambda: rng.choice(["idle", "any", *(mode.name for mode in machine.modes)]),
    )
    return replace(machine, **features)


def _random_job(rng, at, slots, machines, share, longest):
    duration = rng.randint(1, longest)
    features = _some(
        rng,
        share,
        release=lambda: rng.randint(-1, slots // 2),
        deadline=lambda: rng.randint(slots // 2, slots + 1),
        after=lambda: [f"J{rng.randrange(at)}"] if at else [],
        part=lambda: "P",
    )
    features |= _some(rng, 0.6, family=lambda: rng.choice("ab"), power=lambda: rng.randint(0, 9))
    features |= _some(rng, 0.6, machine=lambda: rng.choice(machines))
    features |= _some(rng, share / 4, start=lambda: rng.randrange(slots))
    if rng.random() < share:
        features |= {"due": rng.randrange(slots), "late_cost": rng.uniform(0, 5)}
    if rng.random() < share:
        features["power"] = [rng.randint(0, 9) for _ in range(duration)]
    elif rng.random() < share:
        features["options"] = [Option(rng.choice(machines), rng.randint(1, longest), rng.randint(1, 9)) for _ in "12"]
    if rng.random() < share / 2:
        planned = {"planned_start": rng.randrange(slots), "planned_machine": rng.choice([None, *machines])}
        features |= planned | {"move_cost": rng.uniform(0, 20)}
    return Job(f"J{at}", duration, **features)


def _random_site(rng, slots, machines, share):
    def series(low, high):
        return lambda: [rng.randint(low, high) for _ in range(slots)]

    keys = _some(
        rng,
        share,
        power_limit=rng.choice((series(6, 9 * machines), lambda: rng.randint(7, 9 * machines))),
        generation=series(0, 8),
        load=series(0, 2),
        feed_in=series(-1, 3),
        demand_charge=lambda: rng.uniform(0, 6),
        peak_so_far=lambda: rng.randint(0, 9),
    )
    return Site(**keys, **({"carbon": series(0, 900)(), "carbon_price": 4000} if rng.random() < share else {}))


def mixed(seed, machines=1, jobs=3, slots=(5, 10), prices=random_prices, share=0.25, longest=2, *, rules=()):
    """Every feature, each with probability `share`. With some of `RULES`, the case picks its own size and share."""
    if rules:
        return _with_rules(random.Random(f"{seed} {sorted(rules)}"), rules, prices)
    rng = random.Random(seed)
    slots, names = rng.randint(*slots), [f"M{at}" for at in range(machines)]
    fleet = [_with_features(rng, random_machine(rng, name, 1 if machines > 1 else 2), slots, share) for name in names]
    if rng.random() < 0.3:
        fleet = [replace(fleet[0], name=name) for name in names]
    order = [
        _random_job(rng, at, slots, names, share, longest)
        for at in range(rng.randint(max(jobs - 2, 1), jobs) if seed % 40 != 39 else 0)
    ]
    rng.shuffle(order)
    return Problem(prices(rng, slots), fleet, order, site=_random_site(rng, slots, machines, share))


def _with_rules(rng, rules, prices):
    rules = cases_rules.chosen(rng, rules)
    machines, jobs, slots = cases_rules.sizes(rng, rules)
    slots, names = rng.randint(*slots), [f"M{at}" for at in range(machines)]
    share = 0.12 / len(rules)
    fleet = [random_machine(rng, name, 1) for name in names]
    modes = 1 if machines > 1 or ("rates" in rules and jobs) else 2  # standby modes multiply the courses
    fleet = [replace(machine, modes=machine.modes[:modes]) for machine in fleet]
    fleet = [_with_features(rng, machine, slots, share) for machine in fleet]
    order = [_random_job(rng, at, slots, names, share, 1 if slots < 6 else 2) for at in range(jobs)]
    rng.shuffle(order)
    problem = Problem(prices(rng, slots), fleet, order, site=_random_site(rng, slots, machines, 2 * share))
    return cases_rules.drawn_onto(rng, problem, rules)


def plant(seed, jobs=12, slots=90):
    """Too large for the exhaustive search, and hard enough to reach the engine's last stages."""
    rng = random.Random(seed)
    order = [Job(f"J{at}", rng.randint(2, 7), rng.randint(2, 12)) for at in range(jobs)]
    return Problem([round(rng.uniform(1, 9), 2) for _ in range(slots)], paper_machine(start_up=15), order)

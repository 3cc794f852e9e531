"""The rules of real plants, drawn onto a small random problem so that they bind. Each takes one and gives one."""

from dataclasses import replace
from datetime import timedelta

from wattplan import Battery, Clock, Job, Line, Rate, Resource, State, Stock, Transition, Wait, WarmStart


def _each_job(problem, keys):
    return problem.changed(jobs=[replace(job, **keys(job)) for job in problem.jobs])


def _each_machine(problem, keys):
    return problem.changed(machines=[replace(machine, **keys(machine)) for machine in problem.machines])


def _with_site(problem, **keys):
    return problem.changed(site=replace(problem.site, **keys))


def _with_break(rng, problem, longest):
    """Closed hours inside the horizon, mostly with the lowest prices around them."""
    start = rng.randint(2, problem.slots - 3)
    end, prices = (
        min(start + rng.randint(1, longest), problem.slots - 3) + (start == problem.slots - 3),
        problem.prices.copy(),
    )
    if rng.random() < 0.7:
        prices[start - 1 : end + 1] = prices.min() - 1
    return _each_machine(problem.changed(prices=prices), lambda _: {"closed": [(start, end)]})


def lines(rng, problem):
    """Two parts on two machines. Their due dates, or their own powers, make one want to overtake the other."""
    names, jobs = [machine.name for machine in problem.machines[:2]], []
    for part in "PQ":
        is_chain = rng.random() < 0.4
        for stage, name in enumerate(names):
            is_urgent = (part == "P") == (stage == 0) and rng.random() < 0.8
            keys = {"due": 1, "late_cost": rng.randint(3, 20)} if is_urgent else {}
            keys |= {"after": [jobs[-1].name] * (stage and is_chain)} if stage else {}
            jobs.append(Job(f"J{len(jobs)}", 1, rng.randint(1, 9), machine=name, part=part, **keys))
    rng.shuffle(jobs)
    return problem.changed(jobs=jobs, lines=[Line("line", names)])


def waits(rng, problem):
    names = sorted(job.name for job in problem.jobs)  # the other links lead to earlier names too

    def wait(job):
        earlier, least = names[: names.index(job.name)], rng.choice((0, 0, 1, 1, 2))
        most = rng.choice((None, least, least + 1) if least else (0, 0, 1))
        is_linked = earlier and (len(earlier) == 1 or rng.random() < 0.4)
        return {"waits": [Wait(rng.choice(earlier), least, most)] if is_linked else []}

    return _each_job(problem, wait)


def resources(rng, problem):
    shifts = [rng.choice((0, 2, 2, 2, 3)) for _ in range(problem.slots)]
    shared = [Resource("crew", rng.choice((2, 2.5, shifts, shifts))), Resource("die", 1)]
    needs = [{"crew": 2}, {"crew": 1.5}, {"crew": 1, "die": 1}, {"crew": 2, "die": 1}]
    return _each_job(problem.changed(resources=shared), lambda _: {"needs": rng.choice(needs)})


def charges(rng, problem):
    def sized(job):
        options = {option.machine: option for option in job.options}.values()
        power = job.power[0] if isinstance(job.power, tuple) else job.power
        size = rng.choice((None, 1, 1, 1, 1, 1, 1.5, 1.5, 1.5, 2, 2.5)) if rng.random() < 0.97 else 4
        return {"size": size, "family": job.family if rng.random() < 0.2 else "a", "options": options, "power": power}

    first = problem.machines[0]
    if rng.random() < 0.6:  # at negative prices it seldom pays to share a charge
        problem = problem.changed(prices=abs(problem.prices) + 1)
    return _each_machine(
        _each_job(problem, sized), lambda m: {"capacity": rng.choice((3, 3.5, 3 if m is first else None))}
    )


def warm_starts(rng, problem):
    def cooling(mode):
        withins = sorted(rng.sample(range(4), rng.randint(1, 2)))
        starts = [WarmStart(within, rng.randint(0, at + 1), rng.randint(0, 5)) for at, within in enumerate(withins)]
        return replace(mode, warm_starts=starts, start_up=Transition(rng.randint(1, 2), rng.randint(3, 8)))

    def keys(machine):
        rested = rng.choice((None, 0, 1, 2)) if machine.initial.state in ("off", "start_up") else None
        modes, initial = [cooling(mode) for mode in machine.modes], replace(machine.initial, rested=rested)
        return {"modes": modes, "initial": initial, "idle_power": machine.idle_power + 2}

    return _each_machine(problem, keys)


def pauses(rng, problem):
    def keys(job):
        duration = job.duration if isinstance(job.power, tuple) or job is not problem.jobs[0] else rng.choice((2, 2, 3))
        return {"pauses": job is problem.jobs[0] or rng.random() < 0.7, "duration": duration}

    return _each_job(_with_break(rng, problem, 2 if problem.slots < 8 else 3), keys)


def skips(rng, problem):
    return _each_job(problem, lambda _: {"skip_cost": rng.choice((None, 0, rng.uniform(0, 30), rng.randint(10, 90)))})


def same_machine(rng, problem):
    if len(problem.jobs) < 2:
        return problem
    free, other = rng.sample(problem.jobs, 2)
    machine = free.machine if rng.random() < 0.1 else None
    return _each_job(problem, lambda job: {"same_machine_as": other.name, "machine": machine} if job is free else {})


def makespan(rng, problem):
    return _with_site(problem, makespan_cost=rng.choice((0.5, 3, rng.uniform(1, 20))))


def attended(rng, problem):
    def keys(machine):
        modes = [replace(mode, shut_down=Transition(1, mode.shut_down.power)) for mode in machine.modes]
        return {"attended": True, "modes": modes}

    return _each_machine(_with_break(rng, problem, 1), keys)


def stocks(rng, problem):
    """Jobs fill and empty a bin, which something outside may fill or empty too."""
    moves = [{rng.choice(("takes", "makes", "makes")): {"bin": rng.choice((1, 2, 2.5))}} for _ in problem.jobs]
    net = sum(move.get("makes", {}).get("bin", 0) - move.get("takes", {}).get("bin", 0) for move in moves)
    demand = [0.0] * problem.slots
    demand[rng.randrange(problem.slots // 2, problem.slots)] = net / problem.hours
    initial = rng.choice((0, 1, 2, 2))
    stock = Stock(
        "bin",
        rng.choice((None, max(net, 2.5) + initial, max(net, 2.5) + initial, 3)),
        initial * rng.choice((0, 0.5)),
        initial,
        None,
        demand,
    )
    jobs = [replace(job, **move) for job, move in zip(problem.jobs, moves, strict=True)]
    return problem.changed(jobs=jobs, stocks=[*problem.stocks, stock])


def rates(rng, problem):
    """The first machine fills a silo. A second one may empty it into a tank."""
    hourly, (first, *others) = 1 / problem.hours, problem.machines
    own = [Rate("fast", rng.randint(3, 9), {"silo": 3 * hourly}, min_run=rng.randint(1, 2))]
    if rng.random() < 0.5:
        own.append(Rate("slow", rng.randint(1, 4), {"silo": 1.5 * hourly}, min_run=rng.randint(2, 3)))
    initial = State("on", remaining=rng.randint(0, 2), rate=rng.choice(own).name) if rng.random() < 0.3 else None
    first = replace(first, rates=own, initial=initial or first.initial)
    demand = rng.choice((0.5 * hourly, hourly, [rng.choice((0, 0, 1, 2)) * hourly for _ in range(problem.slots)]))
    level = rng.randint(2, 4)
    new = [Stock("silo", rng.choice((None, 5, 6, 8)), rng.choice((0, 0, 1)), level, rng.choice((None, 1, 2)), demand)]
    if others and rng.random() < 0.6:
        pack = Rate("pack", rng.randint(1, 6), {"tank": hourly}, {"silo": hourly}, rng.randint(1, 2))
        others[0] = replace(others[0], rates=[pack])
        new.append(Stock("tank", 3, final=rng.randint(0, 2), unit="t"))
    if not problem.jobs:
        first = replace(first, power=None)
    return problem.changed(machines=[first, *others], stocks=[*problem.stocks, *new])


def rate_moves(rng, problem):
    def keys(machine):
        choices, slots = [None, *(rate.name for rate in machine.rates)], problem.slots - rng.choice((0, 0, 2))
        return {"planned": rng.choices(choices, k=slots), "move_cost": rng.uniform(1, 15)} if machine.rates else {}

    return _each_machine(problem, keys)


def battery(rng, problem):
    capacity = rng.choice((2, 4, 7.5))
    levels = rng.choice((0, 0, 1, capacity)), rng.choice((None, None, 0, capacity))
    store = Battery(capacity, rng.choice((1, 3, 5)), rng.choice((1, 0.8, 0.5)), *levels, rng.choice((0, 0, 0.5)))
    return _with_site(problem, battery=store)


# In this order: `lines` brings its own jobs, and `rate_moves` needs rates.
DRAWN = [lines, waits, resources, charges, warm_starts, pauses, skips, same_machine, makespan, attended, stocks]
DRAWN += [rates, rate_moves, battery]
RULES = tuple(rule.__name__ for rule in DRAWN)


def chosen(rng, rules):
    """Up to three rules are all used. Of more, each case takes a few: with all at once hardly any has a plan."""
    assert set(rules) <= set(RULES), rules
    names = set(rules if len(rules) <= 3 else rng.sample(list(rules), rng.randint(2, 4)))
    return names | {"rates"} if "rate_moves" in names else names


def sizes(rng, names):
    """The machines, jobs and slots that the exhaustive search can take with these rules."""
    is_shop = names & {"resources", "same_machine", "lines"} or rng.random() < 0.25
    jobs = rng.randint(2, 3)
    if "rates" in names:
        jobs = 2 if names & {"waits", "same_machine", "charges"} else rng.randint(len(names) > 2, 1)
        slots = (5 if is_shop else 7 - jobs // 2) + bool(names & {"pauses", "attended"})
        return 2 if is_shop else 1, jobs, (slots, slots)
    if names & {"pauses", "attended"}:  # closed hours take time, and leave fewer courses
        return (2, 2, (7, 7)) if is_shop else (1, 2, (8, 10))
    if is_shop:
        return 2, jobs, (5, 6)
    return 1, jobs, (7, 8) if jobs == 3 or "battery" in names else (7, 10)


def drawn_onto(rng, problem, names):
    if rng.random() < 0.3:  # amounts by the hour then differ from those by the slot
        problem = problem.changed(clock=Clock(timedelta(minutes=30)), unit="EUR/kWh")
    for rule in DRAWN:
        if rule.__name__ in names:
            problem = rule(rng, problem)
    return problem

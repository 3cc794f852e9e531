"""The battery's part of the exhaustive search: a small integer programme, written from the rules alone."""

import math

import highspy


def cheapest(problem, loads, without, limit, buying, selling):
    """The least bill of the whole site, and the battery's kW. `loads` maps the machines' kW to their other costs."""
    site, battery, model = problem.site, problem.site.battery, highspy.Highs()
    model.silent()
    for option, value in {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-9}.items():
        model.setOptionValue(option, value)
    model.setOptionValue("presolve", "off")
    chosen = {load: model.addBinary(obj=cost) for load, cost in loads.items()}
    model.addConstr(sum(chosen.values()) == 1)
    peak = model.addVariable(site.peak_so_far, obj=site.demand_charge)
    charge, powers = battery.initial, []
    for slot, other in enumerate(site.per_slot("load", problem.slots).tolist()):
        machines = sum(load[slot] * choice for load, choice in chosen.items())
        taken, given = _one_of_two(model, battery.power, 0, battery.wear_cost * problem.hours)
        most = max(load[slot] for load in loads) + abs(without[slot]) + battery.power
        bought, sold = _one_of_two(model, most, buying[slot], -selling[slot])
        model.addConstr(bought - sold - machines - taken + given == without[slot])
        model.addConstr(machines + taken - given >= -other)
        model.addConstr(bought <= min(limit[slot], most))
        model.addConstr(bought <= peak)
        charge = charge + (battery.efficiency * taken - given) * problem.hours
        model.addConstr(charge >= 0)
        model.addConstr(charge <= battery.capacity)
        for past in battery.history[slot : slot + 1]:
            model.addConstr(taken - given == past)
        powers.append((taken, given))
    model.addConstr(charge >= (battery.initial if battery.final is None else battery.final))
    model.run()
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf, ()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue(), tuple(model.val(taken) - model.val(given) for taken, given in powers)


def _one_of_two(model, most, first_cost, second_cost):
    """Two amounts of which one is 0. At a negative price a linear programme would want both."""
    first, second = model.addVariable(0, most, first_cost), model.addVariable(0, most, second_cost)
    is_first = model.addBinary()
    model.addConstr(first <= most * is_first)
    model.addConstr(second + most * is_first <= most)
    return first, second

"""The benchmark files of the Czech Technical University (CTU), which keep their own machine rules."""

from collections.abc import Mapping
from typing import Any

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.model import Job, Machine, Mode, Problem, Transition
from wattplan.model.values import amount, series, whole

_TRANSITIONS = {"start_up": "OffOn", "shut_down": "OnOff", "to_idle": "OffIdle", "from_idle": "IdleOff"}


def recognises(data: Mapping[str, Any]) -> bool:
    return "EnergyCosts" in data or "OnPowerConsumption" in data


def to_problem(data: Mapping[str, Any]) -> Problem:
    for key in ("MachinesCount", "LengthInterval"):
        if data.get(key, 1) != 1:
            raise InputError(f"{key}: {quoted(data[key])} cannot be used; the CTU rules are read for a value of 1 only")
    powers = _list(data, "OffPowerConsumption")
    limits.within(len(powers), limits.MODES, "modes", "leave some out")
    machine = Machine(
        power=amount(_value(data, "OnPowerConsumption"), "OnPowerConsumption"),
        idle_power=amount(_value(data, "IdlePowerConsumption"), "IdlePowerConsumption"),
        modes=[_mode(data, at, power) for at, power in enumerate(powers)],
    )
    entries = _list(data, "Jobs")
    limits.within(len(entries), limits.JOBS, "jobs", "plan a shorter period")
    jobs = [_job(entry, at) for at, entry in enumerate(entries, 1)]
    return Problem(series(_list(data, "EnergyCosts"), "EnergyCosts"), machine, jobs, rules="ctu")


def _value(data: Mapping[str, Any], key: str) -> Any:
    if data.get(key) is None:
        raise InputError(f"{key} is missing; a CTU benchmark file needs it")
    return data[key]


def _list(data: Mapping[str, Any], key: str) -> list[Any]:
    value = _value(data, key)
    if not isinstance(value, list):
        raise InputError(f"{key}: {quoted(value)} cannot be used; give a list")
    return value


def _job(entry: Any, at: int) -> Job:
    if not isinstance(entry, dict) or not isinstance(entry.get("Id"), int | str):
        raise InputError(f"Jobs, entry {at}: {quoted(entry)} is not a job; give its Id and ProcessingTime")
    return Job(str(entry["Id"]), whole(entry.get("ProcessingTime"), f"Jobs, entry {at}, ProcessingTime", 1))


def _mode(data: Mapping[str, Any], at: int, power: Any) -> Mode:
    transitions: dict[str, Any] = {}
    for field, prefix in _TRANSITIONS.items():
        keys = f"{prefix}Time", f"{prefix}PowerConsumption"
        optional = "Idle" in prefix
        if optional and data.get(keys[0]) is None:
            continue
        duration = _entry(data, keys[0], at)
        if not optional or duration is not None:
            transitions[field] = Transition(whole(duration, keys[0], 0), amount(_entry(data, keys[1], at), keys[1]))
    return Mode(f"standby {at}" if at else "off", amount(power, "OffPowerConsumption"), min_stay=0, **transitions)


def _entry(data: Mapping[str, Any], key: str, at: int) -> Any:
    values = _list(data, key)
    if at >= len(values):
        raise InputError(f"{key}: has {len(values)} entries; give one for each entry of OffPowerConsumption")
    return values[at]


def from_problem(problem: Problem) -> dict[str, Any]:
    """A plain one-machine problem in the CTU layout. Whoever reads it plans it under the CTU rules."""
    _check_plain(problem)
    machine = problem.machines[0]
    numbered = all(job.name.isdecimal() and str(int(job.name[:9])) == job.name for job in problem.jobs)
    data: dict[str, Any] = {
        "MachinesCount": 1,
        "Jobs": [
            {"Id": int(job.name) if numbered else at, "MachineIdx": 0, "ProcessingTime": job.duration}
            for at, job in enumerate(problem.jobs)
        ],
        "EnergyCosts": [_plain(price * problem.price_factor) for price in problem.prices.tolist()],
        "LengthInterval": 1,
        "OnPowerConsumption": _plain(machine.power or 0),
        "IdlePowerConsumption": _plain(machine.idle_power),
        "OffPowerConsumption": [_plain(mode.power) for mode in machine.modes],
    }
    for field, prefix in _TRANSITIONS.items():
        transitions = [getattr(mode, field) for mode in machine.modes]
        data[f"{prefix}Time"] = [each and each.duration for each in transitions]
        data[f"{prefix}PowerConsumption"] = [each and _plain(each.power) for each in transitions]
    return data


def _plain(number: float) -> float:
    return int(number) if number == int(number) else number


def _check_plain(problem: Problem) -> None:
    machine = problem.machines[0]
    plain = (
        problem.machines == (Machine(machine.name, machine.power, machine.idle_power, machine.modes),)
        and machine.power is not None
        and not (problem.stocks or problem.resources)
        and all(mode.min_stay <= 1 and not mode.warm_starts for mode in machine.modes)
        and all(job == Job(job.name, job.duration or 1) for job in problem.jobs)
        and all(value is None or (isinstance(value, float) and not value) for value in vars(problem.site).values())
        and problem.site.power_limit is None
    )
    if not plain:
        raise InputError("the CTU layout holds one plain machine and jobs with only a length; write a TOML file")

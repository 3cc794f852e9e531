"""The columns of a plant's rules."""

import pytest

from tests.files.samples import OVEN, keys, read, refusal
from wattplan import Wait

PLANT = {
    "machines": [OVEN | {"capacity": "1.2 t"}],
    "resources": [{"name": "operators", "capacity": 3}, {"name": "crane", "capacity": 1}],
    "stocks": [{"name": "scrap", "unit": "t"}, {"name": "silo 1", "unit": "t"}],
}


def jobs(text, **plant):
    problem, warnings = read(keys(jobs="orders.csv", **plant), uploads={"orders.csv": text})
    return {job.name: job for job in problem.jobs}, warnings


def test_waits_count_from_the_operation_before_and_a_sequence_has_no_break():
    found, _ = jobs(
        "Auftrag;Vorgang;Dauer;Mindestwartezeit (min);Max. Wartezeit;Direkt nach;Vorgänger;Gleiche Maschine wie\n"
        "H1;10;1h;;;;;\nH1;20;1h;15;2h;;;10\nH2;10;1h;0;;;;H1\nH2;20;1h;;-;H1;;\nH3;10;1h;30;;;H1;\n"
    )
    assert found["H1/20"].waits == (Wait("H1/10", 1, 8),) and found["H1/20"].same_machine_as == "H1/10"
    assert (found["H2/20"].after, found["H2/20"].waits) == (("H2/10", "H1/20"), (Wait("H1/20", 0, 0),))
    assert (found["H3/10"].after, found["H3/10"].waits) == (("H1/10", "H1/20"), (Wait("H1/20", 2),))
    assert found["H2/10"].same_machine_as == "H1/10"


def test_sizes_recipes_pauses_and_skip_costs():
    found, warnings = jobs(
        "Auftrag;Dauer;Rezept;Gewicht [kg];Unterbrechbar;Auslasskosten (€)\nA;1h;x;1.125,0;ja;12,5\nB;1h;y;;nein;0\n",
        **PLANT,
    )
    facts = [(job.family, job.size, job.pauses, job.skip_cost) for job in found.values()]
    assert (facts, warnings) == ([("x", 1.125, True, 12.5), ("y", None, False, 0)], "")


def test_a_quantity_in_kilograms_is_a_size_and_repeats_nothing():
    assert [job.size for job in jobs("Job,Duration,Quantity (kg)\nA,1h,350\n", **PLANT)[0].values()] == [0.35]


def test_a_plant_with_no_use_for_a_column_carries_it_along():
    job = jobs("Job,Duration,Weight,Recipe,Tools,Output\nA,1h,heavy,x,saw,good\n")[0]["A"]
    assert (job.size, job.family, list(job.details)) == (None, None, ["Weight", "Recipe", "Tools", "Output"])


@pytest.mark.parametrize(
    "columns",
    [
        'Needs,Takes,Makes\nA,1h,"2 operators, Crane",scrap: 1.5,silo 1 = 900 kg',
        "Operators,Crane,Takes scrap (t),Makes: silo 1 (kg)\nA,1h,2,x,1.5,900",
        'Benötigt,Operator,Verbrauch (kg),Erzeugt\nA,1h,crane,2,"scrap: 1500; silo 1: 0",silo 1: 0.9',
    ],
)
def test_what_a_job_needs_takes_and_makes(columns):
    job = jobs(f"Job,Duration,{columns}\n", **PLANT)[0]["A"]
    assert (job.needs, job.takes, job.makes) == ({"operators": 2, "crane": 1}, {"scrap": 1.5}, {"silo 1": 0.9})


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("Needs", "cran", 'row 2, "Needs": "cran" names no resource'),
        ("Takes", "scrap", "has no amount"),
        ("Size", "3 m³", "does not convert to t"),
        ("Size", "-3", "negative"),
        ("May pause", "perhaps", "neither yes nor no"),
        ("Min wait", "15", "has no unit"),
        ("Min wait", "1h", "waits for no job"),
        ("Directly after", "Z", "is no job of this list"),
        ("Skip cost (EUR/h)", "3", "for the whole job"),
    ],
)
def test_bad_cells_are_named(column, cell, said):
    assert said in str(refusal(keys(jobs="o.csv", **PLANT), uploads={"o.csv": f"Job,Duration,{column}\nA,1h,{cell}\n"}))


ROUTES = "Heat,Stage,Duration,Skip cost\nA,melt,1h,{}\nA,cast,1h,{}\n"


@pytest.mark.parametrize("cells", [("90", ""), ("", "90"), ("90", "90")])
def test_one_skip_cost_is_that_of_the_whole_order(cells):
    found, warnings = jobs(ROUTES.format(*cells))
    assert [job.skip_cost for job in found.values()] == [0, 90] and "once for a whole order" in warnings


def test_skip_costs_that_differ_are_those_of_the_operations():
    found, warnings = jobs(ROUTES.format(30, 90))
    assert ([job.skip_cost for job in found.values()], warnings) == ([30, 90], "")


def test_on_a_line_an_order_is_a_part_and_a_line_with_none_gets_a_word():
    plant = {"machines": [OVEN, {"name": "saw", "power": 1}], "lines": [{"machines": ["oven", "saw"]}]}
    found, warnings = jobs(ROUTES.format("", ""), **plant)
    assert ([job.part for job in found.values()], warnings) == (["A", "A"], "")
    assert "no job has a part" in jobs("Job,Duration,After\nA,1h,\nB,1h,A\n", **plant)[1]


def test_a_load_in_kilograms_is_a_size_and_a_process_a_family():
    job = jobs("Job,Duration,Process,Load (kg)\nA,1h,temper,350\n", **PLANT)[0]["A"]
    assert (job.family, job.size, job.power) == ("temper", 0.35, None)
    assert jobs("Job,Duration,Load (kW)\nA,1h,350\n", **PLANT)[0]["A"].power == 350


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Workers,Crane\nA,1h,2,x", 'no column says which orders need "operators";'),
        ("Tonnage\nA,1h,1", "each order fills a charge"),
        ("Weight\nA,1h,1", '"Weight": has no unit, and is taken as t'),
        ("Size (t),Cycle\nA,1h,1,hot\nB,1h,1,mild", 'no family, so they may share a charge: "A", "B"'),
        ("Size (t),Recipe\nA,1h,1,hot\nB,1h,1,\nC,1h,1,", 'no family, so they may share a charge: "B", "C"'),
    ],
)
def test_a_rule_that_the_list_leaves_empty_gets_a_word(text, said):
    assert said in jobs(f"Job,Duration,{text}\n", **PLANT)[1]

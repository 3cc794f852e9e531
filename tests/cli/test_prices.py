import json

import pytest
from typer.testing import CliRunner

from tests.prices.helpers import as_bytes
from tests.prices.samples import SAMPLES
from tests.prices.tariffs.test_urdb import rate
from wattplan.cli.app import app

GAPPED = "time,[red]x\x1b (ct/kWh)\n2024-06-13 00:00,1\n2024-06-13 01:00,-\n2024-06-13 02:00,8\n2024-06-13 03:00,-"


@pytest.fixture
def run(tmp_path):
    def run(content, *options):
        (tmp_path / "file").write_bytes(as_bytes(content))
        return CliRunner().invoke(app, ["prices", str(tmp_path / "file"), *options])

    return run


def test_json(run):
    result = run(GAPPED, "--json", "--timezone", "Europe/Berlin")
    expected = {"start": "2024-06-13T00:00:00+02:00", "slot_minutes": 60, "unit": "ct/kWh", "values": [1, None, 8]}
    assert expected.items() <= json.loads(result.stdout).items()
    assert "2024-06-13 01:00" in result.stderr


def test_summary(run):
    shown = run(GAPPED, "--timezone", "Europe/Berlin").stdout
    for text in (
        "[red]x\\x1b (ct/kWh)",
        "2024-06-13 00:00 to 2024-06-13 03:00, 3 steps",
        "1 at 2024-06-13 00:00 to 8 at 2024-06-13 02:00",
        "from 2024-06-13 01:00 to 2024-06-13 02:00",
        "▁ █",
    ):
        assert text in shown


def test_a_question_is_bad_input(run):
    result = run(GAPPED)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "--timezone" in result.stderr


def test_select_may_be_repeated(run):
    result = run(SAMPLES["energi data service, CSV"].content, "--json", "--select", "DK1", "--select", "DKK")
    assert json.loads(result.stdout)["values"] == [10.5, 11.5]


def test_carbon_files_and_rates_are_shown_too(run):
    assert json.loads(run(SAMPLES["carbon, Great Britain"].content, "--json").stdout)["unit"] == "g/kWh"
    assert set(json.loads(run(rate(), "--json").stdout)["values"]) == {0.12, 0.3}

import re

import pytest
from typer.testing import CliRunner

from wattplan.cli.app import app


@pytest.mark.parametrize(("words", "flag"), [([], "--version"), ([], "--help"), (["solve"], "--json")])
def test_a_flag_takes_no_value_in_the_help(words, flag):
    shown = CliRunner().invoke(app, [*words, "--help"]).output
    assert re.search(rf"{flag} +(Show|Print) ", shown)

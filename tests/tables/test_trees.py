import pytest

from wattplan.base.errors import InputError
from wattplan.tables.trees import load_json, load_xml


def test_nesting_up_to_the_limit():
    assert str(load_json(b"[" * 32 + b"]" * 32, "file")).count("[") == 32


@pytest.mark.parametrize(
    ("load", "text", "said"),
    [
        (load_json, "[" * 33 + "]" * 33, "nested"),
        (load_json, "[" * 100_000, "nested"),
        (load_json, '{"a": 1,\n}', "not valid JSON"),
        (load_json, '{"a": 1, "b": 2, "b": 3}', '"b" stands twice'),
        (load_json, "9" * 5000, "digits"),
        (load_xml, "<a>" * 100_000, "nested"),
        (load_xml, '<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>', "entities"),
        (load_xml, "<a><b></a>", "not valid XML"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_refusals(load, text, said):
    with pytest.raises(InputError, match=said):
        load(text.encode(), "file")


def test_xml_without_namespaces_whatever_encoding_it_claims():
    root = load_xml('<?xml version="1.0" encoding="utf-16"?><a xmlns="urn:x"><b>ü</b></a>'.encode(), "file")
    assert root.findtext("b") == "ü"

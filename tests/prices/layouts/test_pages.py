import pytest

from tests.prices.helpers import read, read_warned


def page(day, **about):
    return {"items": [{"time": f"2025-07-{day}T{hour}:00Z", "EUR/MWh": 5} for hour in (10, 11)], **about}


@pytest.mark.parametrize(
    "about",
    [
        {"totalRows": 4},
        {"links": [{"rel": "self", "href": "1"}, {"rel": "next", "href": "2"}]},
        {"_meta": {"totalRecords": 4, "totalPages": 2, "currentPage": 2}},
        {"_meta": {"totalPages": 3}},
        {"_links": {"next": {"href": "2"}}},
        {"count": 2, "next": "page 2"},
        {"nextLink": "2"},
        {"total": 900, "limit": 2},
    ],
)
def test_one_page_of_a_longer_reply_is_said(about):
    assert "file1: is one page" in read_warned(page(14, **about))[1]


@pytest.mark.parametrize("about", [{"totalRows": 2}, {"_meta": {"totalPages": 1}}, {"next": None}, {"total": 900}])
def test_a_whole_reply_is_not(about):
    assert len(read(page(14, **about)).values) == 2


def test_all_the_pages_together_are_whole():
    assert "one page" not in read_warned(page(14, totalRows=4, next="2"), page(15, totalRows=4))[1]
    assert "one page" in read_warned(page(14, totalRows=6), page(15, totalRows=6))[1]

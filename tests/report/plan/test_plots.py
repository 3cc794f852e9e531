import warnings
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib import pyplot

from tests.report import plans
from wattplan import report
from wattplan.base.errors import collect_warnings


def texts(result):
    with collect_warnings():  # of fonts that this computer may lack
        svg = ElementTree.fromstring(report.render(result, ".svg"))
    return [text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(
    ("kind", "shown"),
    [
        ("abstract", {"Plan for m: cost 222, proved optimal", "Slot", "Start-up", "Idle", "Off", "J3", "31"}),
        ("clock without a start", {"Hours from the start", "A"}),
        ("no jobs", {"Local time (Europe/Berlin), 2025-10-25"}),
        ("no plan", {"Deadline"}),
        ("out of time", {"Slot", "Price"}),
        ("checked", {"Plan for kiln: cost 86.00 EUR, valid plan"}),
        ("shop", {"furnace", "press", "paint line", "Site limit", "Closed", "Maintenance", "melt 1"}),
    ],
)
def test_every_kind_of_result_is_drawn(kind, shown):
    assert shown <= set(texts(plans.KINDS[kind]()))


def test_names_stay_text():
    assert set(plans.NAMES[:5]) <= set(texts(plans.row_of(plans.NAMES[:5], length=40)))
    assert r"$\frac$" in texts(plans.shop([r"$\frac$", "b", "c"]))


def test_a_name_shrinks_to_fit_its_bar():
    names = [f"order {at}/10 of a long list" for at in range(3)]
    assert set(names) <= set(texts(plans.row_of(names, length=12)))


@pytest.mark.parametrize(("ending", "mark"), [(".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_the_same_plan_gives_the_same_file(ending, mark):
    first, second = (report.render(plans.small(), ending) for _ in range(2))
    assert first.startswith(mark)
    assert first == second


def test_a_letter_that_no_font_has_gives_one_warning():
    with collect_warnings() as ours, warnings.catch_warnings(record=True) as others:
        report.render(plans.row_of(["\U0010fffd\U0010fffc"]), ".png")
    assert (len(ours), others) == (1, [])
    assert "font" in ours[0]


def test_plot_puts_the_jobs_at_their_instants():
    matplotlib.use("agg")
    figure = plans.autumn().plot()
    boxes = next(boxes for boxes in figure.axes[1].collections if boxes.get_label() == "Job")
    starts = [matplotlib.dates.num2date(path.vertices[0, 0]).strftime("%H:%M") for path in boxes.get_paths()]
    assert figure is pyplot.gcf()
    pyplot.close(figure)
    assert starts == ["00:00", "01:00"]  # in UTC


def test_a_notebook_gets_a_small_view_without_scripts():
    html = plans.row_of(["</script><b>", *map(str, range(24))])._repr_html_()
    assert all(part in html for part in ("Proved optimal", "&lt;/script&gt;&lt;b&gt;", "And 5 more", "image/svg+xml"))
    assert "<script" not in html
    assert len(html) < 600_000

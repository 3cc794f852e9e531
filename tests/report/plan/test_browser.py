import pytest

from tests.report import plans
from wattplan.report.formats.page import asset

# Starting Plotly takes most of a test's time. This puts another report into an open one, and runs its last script.
SWAP = """(html) => {
  const body = new DOMParser().parseFromString(html, "text/html").body;
  const textContent = [...body.querySelectorAll("script")].at(-1).textContent;
  document.body.replaceChildren(body.querySelector("main"));
  document.body.append(Object.assign(document.createElement("script"), { textContent }));
  scrollTo(0, 0);
}"""


@pytest.fixture
def show(tab, tmp_path):
    def opened(result, from_file=False):
        if from_file or tab.url == "about:blank":
            result.save(tmp_path / "plan.html")
            tab.goto((tmp_path / "plan.html").as_uri())
        else:
            tab.evaluate(SWAP, result.to_html().replace(asset("plotly.js"), ""))
        tab.wait_for_selector("#chart .xtick", state="attached")
        return tab

    return opened


def ticks(page):
    return page.locator("#chart .xtick").all_text_contents()


def chart_names(page):
    return page.locator("#chart .annotation-text").all_text_contents()[2:]


def point(page, share, pixels_down):
    box, area = page.locator("#chart").bounding_box(), page.locator("#chart .nsewdrag").first.bounding_box()
    page.mouse.move(area["x"] + area["width"] * share, box["y"] + pixels_down)


def test_figures_hover_and_zoom(show):
    page = show(plans.small())
    assert page.inner_text(".standing").startswith("Proved optimal.")
    assert "86.00 EUR" in page.inner_text(".facts")
    point(page, 0.25, 245)
    lines = page.locator("#tip p").all_inner_texts()
    assert lines[:3] == ["Job A", "Mon 2025-06-02 02:00 to 04:00", "400 kWh, 40.00 EUR"]
    assert {"Deadline, A: Mon 2025-06-02 05:00", "Price 100 EUR/MWh", "Power 200 kW"} <= set(lines)

    point(page, 0.41, 100)
    page.mouse.down()
    point(page, 0.89, 100)
    page.mouse.up()
    page.wait_for_selector("text=Showing Mon 2025-06-02 04:00 to 09:00")
    assert chart_names(page) == ["B"]
    page.get_by_role("button", name="Show all").press("Enter")
    assert chart_names(page) == ["A", "B"]


def test_the_axis_shows_the_plants_clock_through_the_repeated_hour(show):
    page = show(plans.autumn())
    page.get_by_role("button", name="A", exact=True).click()
    assert ticks(page).count("02:00") == 2
    point(page, 0.5, 245)
    assert "Sun 2025-10-26 02:00+01:00 to 03:00" in page.inner_text("#tip")


def test_names_stay_text(show):
    names = [*plans.NAMES[:5], "<a href>a</a>", "<!--<script>", "%{x}&amp;"]
    page = show(plans.row_of(names, length=60), from_file=True)
    assert page.locator("#jobs tbody td:first-child").all_inner_texts() == chart_names(page) == names
    assert page.locator("b, a").count() == 0


def test_500_jobs_open_legibly_and_print_in_full(show):
    page = show(plans.row_of([f"A-{at}" for at in range(500)]), from_file=True)
    assert chart_names(page)[:20] == [f"A-{at}" for at in range(20)]
    page.fill("#find", "A-499")
    page.locator("#jobs tbody tr:visible button").click()
    assert "A-499" in chart_names(page)
    page.click("#whole")
    assert "mean and range of each day" in page.inner_text("#chart")

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#strips > div:visible").count() > 1
    assert page.locator("#jobs tbody tr:visible").count() == 500
    assert not page.locator("#chart").is_visible()


def test_several_machines_on_a_narrow_screen(show, tab):
    tab.set_viewport_size({"width": 360, "height": 740})
    page = show(plans.shop(["<b>a", "b", "c"]))
    assert page.locator("#chart .y2tick").all_text_contents() == ["<b>a", "b", "c"]
    assert {"Closed", "Deadline", "Site limit"} <= set(page.locator("#key li").all_inner_texts())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("kind", "tick", "words"),
    [("abstract", "10", "222"), ("clock without a start", "4:00", "2:00\t4:00"), ("no plan", "04:00", "<b>cannot</b>")],
)
def test_other_kinds_of_result(show, kind, tick, words):
    page = show(plans.KINDS[kind]())
    assert tick in ticks(page)
    assert words in page.inner_text("main")

"""The pages in headless Chromium: the one on PATH, or the one that WGLAB_TEST_BROWSER names."""

import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import design
import lab
import reports
from db import Store
from reports.charts.chart import Chart, Mask
from reports.charts.interactive import plotly_figure
from tests.stores import FILTER, add_build, add_calibration, add_measurement, diagnosis_of, fill, response
from tests.support import EXAMPLES

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = os.environ.get("WGLAB_TEST_BROWSER") or shutil.which("chromium")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no Chromium")]

PHONE = 360
DETAILS = {
    "findings": [{"check": "shim phase", "verdict": "pass", "message": "From 53 to 127 degrees."}],
    "frequency_hz": [75e9, 110e9],
    "shim_phase_deg": [[53, 127]],
    "expected_phase_deg": [[54, 126]],
    "error_terms_db": {"forward directivity": [-30, -28], "reverse directivity": [-26, -31]},
}


def add_eleven_poles(store):
    """A unit with much to say: many limits and dimensions, several measurements, an override and a note."""
    filter = replace(design.load(EXAMPLES / "gallery" / "wr8-iris-11.toml"), spec=FILTER.spec)
    filter = replace(filter, spec=replace(filter.spec, stopbands=3 * filter.spec.stopbands, ripple_db=1.0))
    add_build(store, "E", ["E-1"], filter)
    for _ in range(6):
        measured = add_measurement(
            store, "E-1", calibration=store.calibrations.get(1), overrides=["stale: It is 9 hours old."]
        )
    found = diagnosis_of(np.full(len(filter.entries), -8e-6), filter)
    store.findings.add_diagnosis(measured, replace(found, causes=4 * found.causes))
    add_measurement(store, "E-1", response(np.linspace(150e9, 170e9, 21)))
    store.notes.add(measured, "Flange 2 was lapped before this measurement.")
    return "E-1"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Store.open(folder / "wglab.db", create=True) as store:
        add_calibration(fill(store, units=14, simulated=True), details=DETAILS)
        reports.write_site(store, folder)
        reports.write_unit(store, "1-002", folder / "alone.html")
        reports.write_unit(store, add_eleven_poles(store), folder / "eleven-poles.html")
    data = folder / "units" / "1-002.s2p"
    lab.check_file(data, EXAMPLES / "designs" / "wr10-iris-5.toml", folder / "checked.html")
    lab.check_file(data, folder / "units" / "2-001.s2p", folder / "compared.html")
    return folder


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def visit(browser, site):
    """Opens a page, and afterwards insists that it made no error and asked the network for nothing."""
    faults, context = [], browser.new_context(offline=True)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))

    def open_page(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 700})
        page.goto(f"{site.as_uri()}/{path}")
        return page

    yield open_page
    context.close()
    assert not faults


@pytest.mark.parametrize(
    ("path", "charts"),
    [
        ("index.html", 0),
        ("units.html", 0),
        ("units/1-002.html", 4),
        ("alone.html", 4),
        ("checked.html", 3),
        ("compared.html", 3),
        ("builds/B1.html", 3),
        ("designs/wr10-iris-5.html", 0),
        ("designs/wr10-iris-5.1.html", 3),
        ("calibrations/2.html", 2),
        ("tracking.html", 0),
        ("tracking/wr10-iris-5.Acme.html", 4),
    ],
)
def test_each_kind_of_page_draws_its_traces_and_fits_a_phone(visit, path, charts):
    page = visit(path)
    playwright.expect(page.locator(".live:has(.trace path.js-line)")).to_have_count(charts)
    page.set_viewport_size({"width": PHONE, "height": 700})
    page.wait_for_function(f"document.documentElement.scrollWidth <= {PHONE}")


def boxes(locator):
    return locator.evaluate_all("all => all.map((each) => each.getBoundingClientRect().toJSON())")


def overlap(a, b):
    return (
        a["left"] < b["right"]
        and b["left"] < a["right"]
        and a["top"] < b["bottom"]
        and b["top"] < a["bottom"]
    )


@pytest.mark.parametrize("width", [PHONE, 1100])
@pytest.mark.parametrize(
    "path", ["units/1-002.html", "builds/B1.html", "calibrations/2.html", "overlay.html"]
)
def test_the_toolbar_covers_no_legend_and_can_be_pressed(visit, path, width):
    page = visit(path, width)
    playwright.expect(page.locator(".legend").first).to_be_visible()
    toolbars, others = boxes(page.locator(".modebar")), boxes(page.locator(".legend, .nsewdrag, .choices"))
    assert toolbars
    assert not any(overlap(toolbar, other) for toolbar in toolbars for other in others)
    page.locator(".modebar-btn[data-title=Pan]").first.click()
    assert page.locator(".js-plotly-plot").first.evaluate("plot => plot.layout.dragmode") == "pan"


@pytest.mark.parametrize(
    "path", ["alone.html", "eleven-poles.html", "checked.html", "designs/wr10-iris-5.1.html"]
)
def test_a_phone_shows_each_limit_value_margin_and_verdict_without_scrolling(visit, path):
    table = visit(path, PHONE).locator("table.results")
    headings = table.locator("th:visible").all_inner_texts()
    assert [headings[0], *headings[2:]] == ["Limit", "Margin", "Verdict"]
    assert table.evaluate("table => table.parentElement.scrollWidth <= table.parentElement.clientWidth")
    assert table.locator("tr:not(.minor) td").evaluate_all(
        "all => all.every((cell) => cell.scrollWidth <= cell.clientWidth)"
    )
    for column, heading in enumerate(boxes(table.locator("th:visible")), 2):
        for cell in boxes(table.locator(f"td:nth-child({column})")):
            assert 0 <= cell["left"] == heading["left"] < cell["right"] <= PHONE


def test_a_phone_shows_each_units_margin_in_the_list(visit):
    [heading] = boxes(visit("units.html", PHONE).locator("th", has_text="Least margin"))
    assert heading["right"] <= PHONE


def test_tables_sort_and_filter(visit):
    page = visit("units.html")
    serials = page.locator("tbody tr:visible td:first-child")
    page.get_by_role("button", name="Least margin").click()
    assert serials.first.inner_text() == "1-002"
    page.get_by_label("Filter the table").fill("b2 01")
    assert {"2-001", "2-010"} <= set(serials.all_inner_texts()) < {f"2-{n:03}" for n in range(15)}


def test_a_serial_number_is_found_from_any_page(visit):
    page = visit("builds/B1.html")
    page.get_by_label("Find a serial number").fill(" 2-007")
    page.keyboard.press("Enter")
    playwright.expect(page.locator("h1")).to_have_text("Unit 2-007")


def test_units_builds_and_revisions_overlay(visit):
    page = visit("units/1-001.html")
    page.get_by_role("link", name="Overlay with others").click()
    traces = page.locator("#overlay .scatterlayer .trace")
    playwright.expect(traces).to_have_count(2)
    page.get_by_label("Draw wr10-iris-5 revision 2").check()
    page.locator("input[name=build][value=B2]").check()
    playwright.expect(traces).to_have_count(2 * 16)


def test_charts_show_with_scripts_off(browser, site):
    page = browser.new_page(java_script_enabled=False)
    page.goto((site / "units" / "1-001.html").as_uri())
    assert page.locator(".still > svg:visible").count() == 4


@pytest.mark.parametrize("path", ["alone.html", "eleven-poles.html"])
def test_a_unit_prints_on_two_sheets_of_a4(visit, path):
    pdf = visit(path).pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == 2
    assert re.search(rb"/MediaBox \[0 0 59[45][.\d]* 84[12]", pdf)


def test_every_printed_sheet_names_its_unit_and_none_is_a_certificate(visit):
    pdfium = pytest.importorskip("pypdfium2")
    sheets = pdfium.PdfDocument(visit("alone.html").pdf(prefer_css_page_size=True))
    texts = [sheet.get_textpage().get_text_bounded() for sheet in sheets]
    assert len(texts) > 1
    assert all("Unit 1-002" in text and "Simulated analyser" in text for text in texts)
    assert not re.search("certificate|approved", "".join(texts), re.IGNORECASE)


def test_a_sloped_mask_is_drawn_from_corner_to_corner(visit):
    mask = Mask((2, 6), -10, "above", "red", end_level=-30)
    figure = plotly_figure(Chart("", "", "", (), masks=(mask,), x_range=(0, 10), y_range=(-50, 0)))
    page = visit("calibrations/2.html")
    page.locator("main").evaluate("main => main.replaceChildren()")
    page.locator("main").evaluate("(main, layout) => Plotly.newPlot(main, [{}], layout)", figure["layout"])
    [plot] = boxes(page.locator(".nsewdrag"))
    [edge] = boxes(page.locator(".layer-above .shapelayer path"))
    across = [(edge[side] - plot["left"]) / plot["width"] for side in ("left", "right")]
    down = [(edge[side] - plot["top"]) / plot["height"] for side in ("top", "bottom")]
    assert across + down == pytest.approx([0.2, 0.6, 0.2, 0.6], abs=0.01)

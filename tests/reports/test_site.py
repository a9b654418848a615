import re
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import urlsplit
from xml.etree import ElementTree

import numpy as np
import pytest

import design
import reports
from design.common.marks import SIMULATED
from design.filter.file import dumps, loads
from instruments.files import is_simulated, read_network
from reports.manifest import Manifest
from tests.stores import FILTER, add_build, add_calibration, add_measurement, fill, response

HOSTILE = ['<script>alert("x")</script>', "../../up", "=1+1", "CON", "a&b'c", "{{ 7*7 }}"]


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.links += [
            value for name, value in attributes if name in ("href", "src") and value[:5] != "data:"
        ]

    def handle_data(self, data):
        self.text += data


def crawl(index):
    """Every file that plain links reach."""
    reached, waiting = set(), [index]
    while waiting:
        if (path := waiting.pop().resolve()) not in reached:
            assert path.is_file(), path
            reached.add(path)
            if path.suffix == ".html":
                waiting += [path.parent / urlsplit(link).path for link in Parsed(path).links]
    return reached


@pytest.mark.slow
def test_plain_links_reach_every_page_whatever_things_are_called(store, tmp_path):
    fill(store)
    add_build(store, HOSTILE[0], HOSTILE, shop=HOSTILE[1])
    for serial in HOSTILE[:-1]:
        store.notes.add(add_measurement(store, serial), "<img src=nowhere>")
    store.units.void("CON", "<b>dropped</b>")
    site = tmp_path / "deep" / "site"
    reached = crawl(reports.write_site(store, site).index)
    pages = set(tmp_path.rglob("*.html"))
    assert pages == {path for path in reached if path.suffix == ".html"}
    assert all(site in page.parents and HOSTILE[0] not in page.read_text(encoding="utf-8") for page in pages)
    assert all(serial in Parsed(site / "units.html").text for serial in HOSTILE)


def test_the_banner_is_on_the_pages_with_simulated_data_and_no_other(store, tmp_path):
    def with_banner():
        reports.write_site(store, tmp_path / "site")
        files = [file for file in (tmp_path / "site").rglob("*.*") if SIMULATED.encode() in file.read_bytes()]
        return {file.relative_to(tmp_path / "site").as_posix() for file in files}

    fill(store, builds=1)
    assert not with_banner()
    add_build(store, "S", ["S1"], shop="Other")
    add_measurement(store, "S1", calibration=add_calibration(store, simulated=True))
    shared = {"index.html", "units.html", "overlay.html", "tracking.html", "designs/wr10-iris-5.html"}
    own = {"units/S1.html", "units/S1.s2p", "builds/S.html", "calibrations/2.html"}
    assert with_banner() == shared | own | {"designs/wr10-iris-5.1.html", "tracking/wr10-iris-5.Other.html"}
    assert is_simulated(read_network(tmp_path / "site" / "units" / "S1.s2p"))


def test_only_what_changed_is_written_again(store, tmp_path):
    site = tmp_path / "site"
    reports.write_site(fill(store), site)
    assert reports.write_site(store, site).written == 0
    store.notes.add(store.units.get("2-001"), "Scratched flange")
    (site / "units" / "1-001.s2p").unlink()
    assert reports.write_site(store, site).written == 2
    assert "Scratched flange" in Parsed(site / "units" / "2-001.html").text
    assert np.array_equal(
        read_network(site / "units" / "1-001.s2p").s, store.units.record("1-001").response.network.s
    )


def test_somebody_elses_site_is_not_overwritten(store, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(design.InputError, match="did not write"):
        reports.write_site(store, tmp_path)


def test_a_units_page_answers_in_order(store, tmp_path):
    reports.write_site(fill(store), tmp_path / "site")
    text = Parsed(tmp_path / "site" / "units" / "1-002.html").text
    answers = [
        "Fail",
        "misses its limit by",
        "Against the spec",
        "Measurement uncertainty",
        "undersize",
        "N5245A",
    ]
    assert [text.index(answer) for answer in answers] == sorted(text.index(answer) for answer in answers)


def test_missing_data_is_drawn_and_never_passes(store, tmp_path):
    add_build(store, serials=["one-path", "narrow", "magnitudes"])
    one_path, magnitudes = response(), response()
    one_path.s[:, :, 1], magnitudes.s = np.nan, abs(magnitudes.s)
    add_measurement(store, "one-path", one_path)
    add_measurement(store, "narrow", response(np.linspace(75e9, 80e9, 3)))
    add_measurement(store, "magnitudes", magnitudes)
    reports.write_site(store, tmp_path / "site")
    for serial in ("one-path", "narrow"):
        page = (tmp_path / "site" / "units" / f"{serial}.html").read_text(encoding="utf-8")
        assert 'class="headline not-measured"' in page
        assert not re.search(r"\bnan\b", page, re.IGNORECASE)
    assert "Group delay" not in Parsed(tmp_path / "site" / "units" / "magnitudes.html").text


def test_gates_pass_only_a_pass(store, wglab, tmp_path):
    fill(store, builds=1)
    store.units.add("B1", ["late"])
    result = wglab("report", "--json", "--junit", "out.xml").json
    assert result["verdict"] == "fail"
    assert [unit["verdict"] for unit in result["units"]] == ["pass", "fail", "pass", "not measured"]
    suites = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert [suite.get("failures") != "0" for suite in suites] == [False, True, False, False]
    assert [suite.get("errors") for suite in suites] == ["0", "0", "0", "3"]


def test_one_unit_as_a_file_and_as_a_figure(store, wglab, tmp_path):
    fill(store, builds=1)
    assert wglab("report", "1-001").status == wglab("report", "1-001", "-o", "one.pdf").status == 0
    assert not Parsed(tmp_path / "1-001.html").links
    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")
    assert wglab("report", "1-002", "-o", ".").status == 0
    assert (tmp_path / "1-002.html").is_file()
    assert wglab("report", "-o", "lab.html").status == wglab("init", "one.pdf").status == 2
    assert wglab("report", "1-009").status == wglab("report", "1-001", "-o", "one.doc").status == 2


def test_a_void_unit_passes_nowhere(store, wglab, tmp_path):
    fill(store, builds=1)
    store.units.void("1-001", "Dropped")
    assert wglab("report", "1-001", "--json", "--junit", "out.xml").json["verdict"] == "not measured"
    assert ElementTree.parse(tmp_path / "out.xml").getroot().get("errors") == "1"
    assert (
        'verdict pass"'
        not in (tmp_path / "1-001.html").read_text(encoding="utf-8").partition("Measurement uncertainty")[0]
    )
    assert wglab("show", "unit", "1-001").out.startswith("Unit 1-001: void")
    assert wglab("show", "measurement", "1").out.startswith("Measurement 1 of unit 1-001: void")
    assert "pass" not in wglab("list", "--voided").out.splitlines()[-3]
    wglab("report", "1-001", "-o", "figure.svg")
    assert "Unit 1-001, VOID" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    wglab("report")
    assert "! VOID" in (tmp_path / "reports/units/1-001.s2p").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_run_that_is_killed_leaves_nothing_stale_for_good(store, tmp_path, monkeypatch):
    def files(root):
        return {path.relative_to(root): path.read_bytes() for path in root.rglob("[!.]*.*")}

    add_build(store, serials=["001", "002"])
    add_measurement(store, "001", response(shift=2e9))
    reports.write_site(store, tmp_path / "site")
    passing = [add_measurement(store, serial, reason="Reworked") for serial in ("001", "002")]
    with monkeypatch.context() as killed:
        killed.setattr(Manifest, "save", lambda self: None)
        reports.write_site(store, tmp_path / "site")
    for each in passing:
        store.measurements.void(each.id, "Wrong unit")
    reports.write_site(store, tmp_path / "site")
    reports.write_site(store, tmp_path / "fresh")
    assert files(tmp_path / "site") == files(tmp_path / "fresh")
    (tmp_path / "site/builds/B1.html").write_text("Pass, from an old copy of the folder")
    assert reports.write_site(store, tmp_path / "site").written == 1


def test_a_units_page_shows_a_hot_failure_and_the_first_result(store, wglab, tmp_path):
    add_build(store)
    add_measurement(store, "001", response(shift=2e9))
    add_measurement(store, "001", reason="Burr <b>removed</b>")
    add_measurement(store, "001", response(shift=-2e9), temperature_c=85)
    [unit] = wglab("report", "001", "--json", "--junit", "out.xml").json["units"]
    assert [(c["temperature_c"], c["verdict"]) for c in unit["conditions"]] == [(None, "pass"), (85, "fail")]
    assert "at +85 °C" in ElementTree.parse(tmp_path / "out.xml").find(".//failure").get("message")
    head = Parsed(tmp_path / "001.html").text.partition("Against the spec")[0]
    assert "(at +85 °C)" in head
    wglab("report", "001", "-o", "figure.svg")
    assert "room temperature, FAILS at +85 C" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    assert "retest of 1 (fail): Burr <b>removed</b>" in head


def test_a_build_with_no_units_does_not_pass_in_ci(store, wglab, tmp_path):
    add_build(store, serials=[])
    assert wglab("report", "--build", "B1", "--junit", "out.xml").status == 0
    assert ElementTree.parse(tmp_path / "out.xml").getroot().get("errors") == "1"


def test_an_overridden_refusal_is_told_beside_the_verdict(store, wglab, tmp_path):
    add_build(store)
    failed = add_calibration(store, verdict=design.Verdict.FAIL, reasons=["The shim is short."])
    add_measurement(store, "001", calibration=failed, overrides=["failed: The shim is short."])
    [unit] = wglab("report", "001", "--json", "--junit", "out.xml").json["units"]
    assert unit["overrides"] == ["failed: The shim is short."]
    assert "The shim is short." in (tmp_path / "out.xml").read_text(encoding="utf-8")
    text = Parsed(tmp_path / "001.html").text
    assert text.index("The shim is short.") < text.index("Against the spec")


def test_a_rehearsal_on_the_simulator_leaves_no_mark_on_the_real_page(store, tmp_path):
    add_build(store)
    add_measurement(store, "001", response(shift=2e9), simulated=True)
    add_measurement(store, "001")
    reports.write_site(store, tmp_path / "site")
    text = Parsed(tmp_path / "site" / "units" / "001.html").text
    assert SIMULATED not in text
    assert "Fail" not in text


def test_pages_that_no_longer_hold_are_removed_and_other_files_are_not(store, tmp_path):
    site = tmp_path / "site"
    reports.write_site(fill(store, builds=1, units=1), site)
    (site / "tracking" / "mine.html").write_text("mine")
    (site / "tracking" / "wr10-iris-5.Acme.units.csv").write_text("edited")
    store.measurements.void(1, "Loose flange")
    reports.write_site(store, site)
    assert {path.name for path in site.glob("tracking/*")} == {"mine.html", "wr10-iris-5.Acme.units.csv"}
    assert [path.name for path in site.glob("units/*")] == ["1-001.html"]


@pytest.mark.parametrize("frequencies", [[104e9], [104e9, 105e9], [1e9, 2e9, 3e9]])
def test_a_sweep_of_next_to_nothing_stops_no_page(store, tmp_path, frequencies):
    add_build(store)
    add_measurement(store, "001", response(frequencies))
    reports.write_site(store, tmp_path / "site")
    assert "Not measured" in Parsed(tmp_path / "site" / "builds" / "B1.html").text


def test_a_limit_missed_by_a_hair_never_reads_as_met(store, tmp_path):
    build = add_build(store)
    room = design.assess(build.revision.spec, response()).checks
    [loss] = [check for check in room if check.limit.key == "insertion_loss_db"]
    add_measurement(store, "001", response(loss_db=0.8 + loss.margin_db + 0.002))
    reports.write_site(store, tmp_path / "site")
    assert "by less than 0.01 dB" in Parsed(tmp_path / "site" / "units" / "001.html").text
    assert "−0.00" in Parsed(tmp_path / "site" / "units" / "001.html").text
    assert "−0.0" in Parsed(tmp_path / "site" / "units.html").text


@pytest.mark.parametrize(("option", "words"), [("allow_uncorrected", "uncorrected"), ("keep_zeros", "zeros")])
def test_a_check_that_an_import_waived_is_told_beside_the_verdict(store, tmp_path, option, words):
    add_build(store)
    add_measurement(store, "001", settings={option: True})
    reports.write_unit(store, "001", tmp_path / "001.html")
    assert (
        words
        in Parsed(tmp_path / "001.html").text.partition("Unit 001\n")[2].partition("Against the spec")[0]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("top", "cautioned"), [(170e9, False), (190e9, True)])
def test_a_stopband_above_the_next_mode_is_told_beside_the_verdict(store, tmp_path, top, cautioned):
    """In WR-10 a symmetric filter next excites TE30, from 177 GHz."""
    spec = replace(FILTER.spec, stopbands=(design.Stopband((117e9, top), 40),))
    add_build(store, filter=replace(FILTER, spec=spec))
    add_measurement(store, "001")
    reports.write_site(store, tmp_path / "site")
    for page in ("units/001.html", "designs/wr10-iris-5.1.html"):
        assert ("TE30" in Parsed(tmp_path / "site" / page).text.partition("Quantity")[0]) == cautioned


@pytest.mark.slow
def test_limits_in_other_units_and_a_test_plan_are_shown_as_they_were_written(store, tmp_path):
    own = "vswr = 3.5\ncentre_ghz = { nominal = 104.4, tolerance = 0.2 }\ngroup_delay_ns = 0.9\n"
    plan = "[[test_plan]]\ntemperature_c = 85\nvswr = 4\n"
    build = add_build(store, filter=loads(dumps(FILTER).replace("[spec]\n", f"[spec]\n{own}") + plan))
    add_measurement(store, "001", response(np.linspace(90e9, 145e9, 1101)), temperature_c=85)
    risks = [
        {"limit": "Centre", "key": "centre_hz", "failing": 0.1, "mean_margin": 12e7, "sigma_margin": 3e7},
        {
            "limit": "Of 0.1",
            "key": "return_loss_db",
            "failing": 0,
            "mean_margin_db": 1.5,
            "sigma_margin_db": 0.25,
        },
    ]
    envelope = {"frequencies_hz": [1e11, 1.1e11], "s21_db": [[-1, -2]], "s11_db": [[-9, -8]]}
    study = {
        "yield": 0.9,
        "interval": [0.8, 1],
        "trials": 9,
        "tolerances": {"text": ""},
        "envelope": envelope,
    }
    store.findings.add(build.revision, "yield", study | {"limits": risks})
    reports.write_site(store, tmp_path / "site")
    texts = {path.stem: Parsed(path).text for path in (tmp_path / "site").rglob("*.html")}
    for page in ("001", "B1", "wr10-iris-5.1"):
        assert "104.4 ± 0.2" in texts[page] and "≤ 0.9" in texts[page]
    assert all(
        each in texts["wr10-iris-5.1"] for each in ("+0.120 GHz0.030 GHz", "+1.50 dB0.25 dB", "at most 4")
    )
    assert not any(re.search(r"\b(nan|inf|None)\b(?! yet)", text) for text in texts.values())

"""What a customer finds in the PDF, read back with another library than the one that wrote it."""

import io
import re
import shutil
import zipfile
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from PIL import Image

import lab
import reports
from db import Store
from design import StoreError
from design.assessment import assess
from design.filter.file import dumps, loads
from tests.stores import (
    FILTER,
    KIT,
    START,
    add_build,
    add_calibration,
    add_measurement,
    diagnosis_of,
    response,
)
from tests.support import DATA

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="900" height="40">{}</svg>'
NAMES = "Nguyễn Thị Żółć Ђорђе Ґанна Ἀθῆναι Şişli Қазақ"
MARKUP = r'#panic("x") *a* _b_ $c$ <d> @e \u{41} // `f` ]'


def pages_of(source):
    with pypdfium2.PdfDocument(source) as pdf:
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in pdf]


def assert_within_the_margins(source):
    with pypdfium2.PdfDocument(source) as pdf:
        for page in pdf:
            ink = np.array(page.render(grayscale=True).to_pil()) < 200
            assert not (ink[:, :45].any() or ink[:, -45:].any() or ink[:10].any() or ink[-10:].any())


@pytest.fixture
def issue(wglab):
    """The pages of a certificate, each of which must say what it is part of."""

    def run(*arguments):
        outcome = wglab("certificate", *arguments, "-o", "out.pdf", "--json")
        assert outcome.status == 0, outcome.err
        pages, issued = pages_of("out.pdf"), outcome.json
        for n, page in enumerate(pages, 1):
            assert f"Page {n} of {len(pages)}" in page and issued["number"] in page
            assert "".join((issued["serial"] or issued["build"]).split()) in page.replace(" ", "")
            assert ("SIMULATED DATA" in page) == issued["simulated"]
        return " ".join(pages)

    return run


@pytest.fixture
def lot(store):
    with store.transaction():
        add_build(
            store, serials=["good", "hot", "again", "close", "new", "fake", "gone"], shop="Secret Works"
        )
        made = add_calibration(store)
        for serial in ("good", "hot", "gone"):
            add_measurement(store, serial, calibration=made, operator="Operator A", note="Private note")
        add_measurement(store, "hot", response(shift=-2e9), made, temperature_c=85)
        add_measurement(store, "again", response(shift=2e9))
        add_measurement(store, "again", reason="Screws torqued", overrides=["stale: It is old."])
        add_measurement(store, "close", response(loss_db=2.4), made)
        add_measurement(store, "fake", simulated=True)
        store.units.void("gone", "Dropped")
    return store


def test_a_pass_has_its_values_and_invents_nothing(lot, issue):
    text = issue("good")
    passband = response().s[(response().f >= 100e9) & (response().f <= 109e9), 1, 0]
    loss = -20 * np.log10(abs(passband).min())
    assert f"≤ 2.5 {loss:.2f} ± 0.05 +{2.5 - loss:.2f} dB Guard band PASS" in text
    for words in ("PASS: the unit conforms", "U (95 %)", "ILAC-G8", "Operator A", "N5245A", "Signature"):
        assert words in text
    for field in ("Laboratory:", "Customer", "Order", "Part number", "Part revision", "Check piece"):
        assert f"{field} not stated" in text
    assert "simulated" not in text.lower() and "Simple acceptance" not in text


@pytest.mark.parametrize(
    ("serial", "words"),
    [
        (
            "hot",
            [
                "FAIL: the unit does not conform At +85 °C: Return loss",
                "fails only at +85 °C",
                "Times tested 2",
            ],
        ),
        ("close", ["MARGINAL: conformance is not shown"]),
        ("new", ["NOT MEASURED: conformance is not shown", "Times tested 0"]),
        ("fake", ["this certifies nothing"]),
    ],
)
def test_nothing_else_looks_like_a_pass(lot, issue, serial, words):
    text = issue(serial)
    assert [each for each in words if each not in text] == []
    assert "conforms" not in text


def test_each_condition_of_a_plan_has_its_own_limits_in_their_own_units(store, issue):
    text = dumps(FILTER).replace("[spec]\n", "[spec]\ncentre_ghz = { nominal = 104.5, tolerance = 0.5 }\n")
    plan = "[[test_plan]]\ntemperature_c = 85\ninsertion_loss_db = 3\n[[test_plan]]\ntemperature_c = -40"
    add_build(store, filter=loads(f"{text}\n{plan}"))
    add_measurement(
        store,
        "001",
        response(np.linspace(90e9, 145e9, 551), loss_db=2.7),
        add_calibration(store),
        temperature_c=84,
    )
    text = issue("001")
    assert (
        "conformance is not shown The test plan also requires -40 °C." in text
        and "Every limit is met at +85 °C" in text
    )
    assert re.search(r"≤ 3 2\.8\d ± 0.05 \S+ dB Guard band PASS", text)
    assert re.search(r"104.5 ± 0.5 104\.\d+ ± 0.004 \S+ GHz Guard band PASS", text)
    assert "No conformance is declared" in issue("--build", "B1")


def test_a_retest_an_override_and_an_imports_rule_are_told(lot, issue):
    text = issue("again")
    for words in (
        "worst result was: fail",
        "Screws torqued",
        "The operator chose to measure",
        "Simple acceptance PASS",
    ):
        assert words in text
    assert "Guard band" not in text


def test_a_lot_declares_only_what_passes(lot, issue):
    text = issue("--build", "b1")
    assert "Only 2 of 6 units conform" in text
    assert "Units that conform good, again Void, and no part of this lot: gone" in text
    for row in (
        "hot FAIL At +85 °C",
        "close MARGINAL",
        "new NOT MEASURED",
        "fake simulated pass Its data is",
    ):
        assert row in text
    assert "Screws torqued" in text and "Summary: room temperature 4 units" in text
    assert [(row["verdict"], row["units"]) for row in lot.certificates.rows()] == [("fail", 6)]
    add_build(lot, "B2", ["x"])
    assert "Certificate of conformance" not in issue("--build", "B2")


@pytest.mark.slow
def test_the_customer_gets_the_data_and_none_of_our_secrets(lot, wglab, issue):
    network = response()
    network.comments = "iris = 1.234 mm, cut by Secret Works"
    sweep = add_measurement(lot, "new", network, stage="final", temperature_c=-40, note="Private note")
    lot.findings.add_diagnosis(sweep, diagnosis_of(np.full(11, 3e-6)))
    secrets = [
        "Secret Works",
        "Private note",
        "brass",
        "undersize",
        f"{FILTER.dimensions.vector[0] * 1e3:.4f}",
    ]
    for subject in (["new"], ["--build", "B1"]):
        assert wglab("certificate", *subject, "-o", "out.ZIP").status == 0
        with zipfile.ZipFile("out.ZIP") as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        [pdf] = (content for name, content in files.items() if name.endswith(".pdf"))
        everything = " ".join([*pages_of(pdf), *(content.decode("latin-1") for content in files.values())])
        assert [each for each in (*secrets[:4], f" {secrets[4]} ") if each in everything] == []
        internal = issue(*subject, "--internal")
        assert [each for each in (*secrets, "INTERNAL COPY") if each not in internal] == []
    rows = np.loadtxt(io.BytesIO(files["new.final.-40C.s2p"]), comments=["!", "#"])
    np.testing.assert_array_equal(rows[:, 3] + 1j * rows[:, 4], network.s[:, 1, 0])
    assert b"Verdict of the unit: fail" in files["hot.s2p"] and "hot.+85C.s2p" in files
    assert b"not a real measurement" in files["fake.SIMULATED.s2p"] and "gone.s2p" not in files


@pytest.mark.slow
def test_the_order_is_remembered_and_the_same_certificate_keeps_its_number(lot, wglab, issue, tmp_path):
    issue("good", "--customer", "North", "--part-number", "P-1", "--revision", "C", "--order", "4711")
    first = (tmp_path / "out.pdf").read_bytes()
    assert "Customer North Order 4711 Part number P-1 Part revision C" in issue("new")
    issue("good", "--operator", "Operator B")
    assert (tmp_path / "out.pdf").read_bytes() == first
    assert "order is still '4711'" in wglab("certificate", "new", "--customer", "South", "-o", "a.pdf").err
    text = issue("good", "--order", "")
    assert "North Order not stated" in text and "Replaces C-00001-" in text


def test_the_list_gives_each_ones_status(lot, wglab):
    number = wglab("certificate", "good", "-o", "out.pdf", "--json").json["number"]
    assert "current" in wglab("list", "certificates").out
    assert number in wglab("void", "measurement", 1, "--reason", "Loose").err
    assert "superseded: measurement 1 was voided" in wglab("list", "certificates", "--unit", "good").out
    assert wglab("list", "certificates", "--unit", "hot", "--json").json == []


@pytest.mark.slow
def test_an_item_is_overdue_from_the_day_after_it_was_due(store, issue):
    add_build(store)
    dates = {"analyser": {"due": "2026-03-02"}, "kit": {"due": "2026-03-02", "serial": "K17"}}
    made = add_calibration(
        store, settings={"equipment": dates}, calibrated_at=START, kit=KIT | {"valid_hours": 8}
    )
    add_measurement(store, "001", calibration=made, measured_at=START + timedelta(hours=1))
    text = issue("001")
    assert "overdue" not in text.lower() and "serial K17" in text and "2026-03-02 17:00 UTC" in text
    add_measurement(store, "001", calibration=made, measured_at=START + timedelta(days=1))
    text = issue("001")
    assert "analyser was overdue" in text and "calibration was overdue" in text and "kit was" not in text


@pytest.mark.slow
@pytest.mark.parametrize("logo", ["wide.svg", "tall.png"])
def test_users_text_stays_text_and_on_the_page(store, wglab, issue, tmp_path, logo):
    (tmp_path / "wide.svg").write_text(SVG.format('<rect width="900" height="40"/>'))
    Image.new("RGB", (20, 900)).save(tmp_path / "tall.png")
    (tmp_path / "lab.toml").write_text(
        f'name = "{NAMES}"\nlogo = "{logo}"\npaper = "Letter"', encoding="utf-8"
    )
    add_build(store, "W" * 200, [serial := "Ж" * 200])
    add_measurement(store, serial, response(shift=2e9), operator="O" * 5000)
    for _ in range(3):
        add_measurement(store, serial, reason="W" * 50_000)
    for subject in ([serial], ["--build", "W" * 200]):
        text = issue(*subject, "--customer", MARKUP, "--order", NAMES)
        assert MARKUP.replace(" ", "") in text.replace(" ", "") and text.count(NAMES) == 2
        assert "more characters, on record" in text
        assert_within_the_margins("out.pdf")
    outcome = wglab("certificate", serial, "--customer", "中\u202eab", "-o", "out.pdf")
    assert "U+4E2D" in outcome.err and "[U+4E2D][U+202E]ab" in pages_of("out.pdf")[0]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (None, "cannot be read"),
        (b"GIF89a", "no PNG, JPEG or SVG"),
        (b"\x89PNG\r\n\x1a\n" + bytes(40), "cannot be read as a logo"),
        (b"\x89PNG\r\n\x1a\n" + b"\x01" * 40, "pixels"),
        (b"\xff\xd8\xff\xe0 cut off", "cannot be read as a logo"),
        (b"<svg><rect", "cannot be read as a logo"),
        (SVG.format('<image href="beside.png"/>').encode(), "links to another image"),
    ],
)
def test_a_bad_logo_is_named(store, wglab, tmp_path, content, why):
    add_build(store)
    (tmp_path / "lab.toml").write_text('logo = "mark.png"')
    if content:
        (tmp_path / "mark.png").write_bytes(content)
    outcome = wglab("certificate", "001", "-o", "out.pdf")
    assert outcome.status == 2 and "mark.png" in outcome.err and why in outcome.err


@pytest.mark.slow
def test_what_is_refused_or_not_written_uses_no_number(lot, wglab, tmp_path):
    (tmp_path / "folder.pdf").mkdir()
    lot.builds.add("empty", lot.designs.get(FILTER.name))
    add_build(lot, "huge", map(str, range(1001)))
    for line, why in {
        "--build huge -o out.pdf": "takes 1,000",
        "good -o folder.pdf": "cannot be written",
        "good -o out.html": "a .pdf, or a .zip",
        "gone -o out.pdf": "is void",
        "godo -o out.pdf": "Did you mean 'good'",
        "-o out.pdf": "Give a serial number",
        "good --build huge -o out.pdf": "Certify each lot by itself",
        "--build empty -o out.pdf": "has no units",
        "good --lab typo.toml -o out.pdf": "typo.toml",
        f"good --customer {'x' * 201} -o out.pdf": "over 200 characters",
    }.items():
        outcome = wglab("certificate", *line.split())
        assert (outcome.status, why in outcome.err) == (2, True), line
    assert lot.certificates.rows() == [] and not (tmp_path / "out.pdf").exists()
    assert "C-00001-" in wglab("certificate", "good", "-o", "out.pdf").out


@pytest.mark.filterwarnings("ignore:The certificate names no")
@pytest.mark.slow
def test_no_file_stays_whose_number_the_store_did_not_take(lot, monkeypatch, tmp_path):
    @contextmanager
    def failing(real=lot.transaction):
        with real():
            yield
            raise StoreError("The disk is full.")

    monkeypatch.setattr(lot, "transaction", failing)
    with pytest.raises(StoreError):
        lab.certify(lot, "good", tmp_path / "out.pdf")
    assert lot.certificates.rows() == [] and not (tmp_path / "out.pdf").exists()


def test_a_store_of_the_last_release_gives_certificates(issue, tmp_path):
    shutil.copyfile(DATA / "stores" / "schema-0001.db", old := tmp_path / "old.db")
    assert "PASS: the unit conforms" in issue("2-002", "--db", old)
    assert "x'); DROP TABLE units; --" in issue("--build", "B1", "--db", old)
    with Store.open(old) as store:
        assert store.check() == []


@pytest.mark.slow
def test_a_lot_of_200_has_every_unit_and_its_value(store, issue):
    sweeps = {f"2026-W10-{n:06}": response(loss_db=0.5 + n / 99) for n in range(200)}
    with store.transaction():
        add_build(store, serials=list(sweeps))
        for serial, network in sweeps.items():
            add_measurement(store, serial, network)
    text = issue("--build", "B1")
    figures = {serial: assess(FILTER.spec, network).metrics for serial, network in sweeps.items()}
    good = [serial for serial in sweeps if figures[serial]["insertion_loss_db"] <= 2.5]
    declared = text.partition("Units that conform")[2].partition("Signature")[0]
    assert f"Only {len(good)} of 200" in text and re.findall(r"2026-W10-\d+", declared) == good
    for serial, found in figures.items():
        assert f"{serial} {found['return_loss_db']:.2f} {found['insertion_loss_db']:.2f}" in text
    assert_within_the_margins("out.pdf")


@pytest.mark.slow
def test_shipments_of_a_lot_stand_side_by_side_unless_they_share_a_unit(lot, wglab, issue):
    text = issue("--build", "B1", "--passing")
    assert "3 of its 6 units are covered here" in text and "hot" not in text.split()
    issue("good", "again")
    issue("hot", "close")
    assert [bool(each.superseded) for each in lot.certificates.of(lot.builds.get("B1"))] == [
        True,
        False,
        False,
    ]
    for arguments, words in ((["B1"], "give --build B1"), (["hot", "--passing"], "None of these")):
        assert words in wglab("certificate", *arguments, "-o", "x.pdf").err
    issue("good")
    lot.measurements.void(1, "Loose")
    reports.write_unit(lot, "good", "good.html")
    assert "Superseded:</strong> measurement 1 was voided" in Path("good.html").read_text(encoding="utf-8")

"""The editor in a real Chromium."""

import json
import os
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from prodform.cli import run

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            if os.environ.get("PRODFORM_REQUIRE_BROWSER"):
                raise
            pytest.skip("No Chromium was found. Install it, or run `playwright install chromium`.")
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser, server):
    context, faults = browser.new_context(viewport={"width": 1400, "height": 800}), []
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.goto(server.root)
    expect(page.locator("#status")).to_contain_text("Nothing to solve yet")
    yield page
    context.close()
    assert faults == []


def drag(page, source, x, y):
    source.hover()
    page.mouse.down()
    page.mouse.move(x, y, steps=4)
    page.mouse.up()


def node(page, name):
    return page.locator(f'.node[aria-label^="{name},"]')


def fill(page, **fields):
    for label, value in fields.items():
        page.locator("#edit").get_by_label(label, exact=True).fill(str(value))


def add_queue(page, name, x, y, **values):
    drag(page, page.get_by_role("button", name="Add Queue", exact=True), x, y)
    title = page.locator("#edit").get_by_label("Name", exact=True)
    title.fill(name)
    title.press("Enter")
    expect(node(page, name)).to_be_visible()
    fill(page, **values)


def connect(page, source, target, probability):
    box = node(page, target).locator(".body").bounding_box()
    node(page, source).hover()
    drag(page, node(page, source).locator(".handle"), box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#edit h2")).to_have_text(f"{source} → {target}")
    fill(page, Probability=probability)


def type_model(page, model):
    page.get_by_role("tab", name="Text").click()
    page.locator("#source").fill(json.dumps(model))


def test_draw_a_jackson_network_solve_it_and_break_it(page, tmp_path, capsys):
    add_queue(page, "S1", 380, 380, arrival=0.6, service=2)
    add_queue(page, "S2", 760, 220, arrival=0.4, service=2)
    add_queue(page, "S3", 760, 540, service=1.5)
    for link in [("S1", "S2", 0.3), ("S1", "S3", 0.7), ("S3", "S1", 0.2)]:
        connect(page, *link)
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator("#status")).to_contain_text("Product form (RCAT)")

    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).click()
    download.value.save_as(tmp_path / "drawn.yaml")
    assert run(["solve", str(tmp_path / "drawn.yaml"), "--json"]) == 0
    components, first = json.loads(capsys.readouterr().out)["components"], 0.6 / (1 - 0.7 * 0.2)
    for name, load in [("S1", first / 2), ("S2", (0.4 + 0.3 * first) / 2), ("S3", 0.7 * first / 1.5)]:
        mean = components[name]["mean"]["n"]
        assert mean == pytest.approx(load / (1 - load))
        expect(node(page, name).locator(".badge")).to_have_text(f"mean n {mean:.3g}")

    page.reload()
    node(page, "S2").click()
    page.get_by_role("tab", name="Edit").click()
    fill(page, capacity=2)
    expect(page.locator("#status")).to_contain_text("No product form found")
    expect(page.locator(".arrow.offending").first).to_have_attribute("data-link", "0")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#status")).to_contain_text("Product form (RCAT)")


def test_an_error_shows_at_its_field(page):
    add_queue(page, "q", 500, 400, service=-1)
    expect(page.locator("#edit").get_by_label("service", exact=True)).to_have_attribute("aria-invalid", "true")


def test_names_stay_text(page):
    name = "<img src=x onerror=alert(1)>"
    type_model(page, {"components": {name: {"use": "queue", "arrival": 1, "service": 2}}, "measures": {name: 1}})
    expect(page.locator("#status")).to_contain_text("Product form")
    page.get_by_role("tab", name="Results").click()
    expect(page.locator("#results")).to_contain_text(name)
    assert page.locator('img[src="x"]').count() == 0


def test_a_file_of_another_format_opens(page, tmp_path):
    (tmp_path / "m.pepa").write_text("P = (a, 1).Q; Q = (b, 3).P; P")
    page.locator("#file").set_input_files(tmp_path / "m.pepa")
    expect(page.locator("#status")).to_contain_text("Exact")
    page.get_by_role("tab", name="Results").click()
    expect(page.locator("#results")).to_contain_text("0.25")

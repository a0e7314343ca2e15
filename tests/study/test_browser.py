"""The report and the MLflow UI in headless Chromium. Screenshots stay in each test's folder."""

import json
import os
import re
import shlex
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

import cbmstudy
from tests.support import QUICK, empty_mlflow_store, free_port, main_in_process, mlflow_runs, need, process

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=90_000)


@pytest.fixture
def page():
    chromium = need(shutil.which("chromium") or shutil.which("chromium-browser"), "chromium")
    offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        page = browser.new_page(viewport={"width": 1500, "height": 1000})
        page.route(re.compile("ajax-api/.*assistant"), lambda route: route.abort())  # it looks for local services
        yield page
        browser.close()


def test_the_report_stands_alone_and_keeps_names_as_text(page, zuo, tmp_path):
    name = "<b id=x>hub</b> $a_{"
    farm = zuo.model_copy(update={"components": {name: zuo.components["rotor"]}, "currency": "<i>$^"})
    result = cbmstudy.run(*QUICK[1:], "optimizer.trials=25", "tracking=none", farm=farm)
    alone = shutil.copy(result.folder / "report.html", tmp_path / "alone.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(alone.as_uri())
    page.screenshot(path="report.png", full_page=True)

    assert page.locator("h1").inner_text() == result.summary.splitlines()[0]
    assert page.locator("h2").all_inner_texts()[-5:] == [
        "Assumptions",
        "The main inputs",
        "How the settings were found",
        "Reproduce this",
        "Details",
    ]
    assert page.locator("pre").inner_text() == result.command
    drawn = page.evaluate("[...document.images].filter(image => image.naturalWidth > 500).length")
    assert drawn == len(list(result.folder.glob("*.png"))) >= 6
    assert name in page.locator("body").text_content()
    assert page.locator("b, i").count() == 0
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less the margins
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 688


def test_the_printed_command_shows_and_compares_a_sweep_in_the_mlflow_ui(page, capsys):
    empty_mlflow_store()
    main_in_process("-m", *QUICK, "optimizer.trials=8", "farm.visit_cost=35000,65000")
    printed = dict(re.findall(r"^(MLflow|Filter): (.+)$", capsys.readouterr().out, re.MULTILINE))
    client, parents, children = mlflow_runs()
    experiment, port = parents[0].info.experiment_id, free_port()
    in_a_plain_shell = ["env", f"PATH={os.defpath}", *shlex.split(printed["MLflow"])]
    with process([*in_a_plain_shell, "--port", str(port), "--no-browser"], stdout=subprocess.PIPE) as ui:
        link = next(line for line in ui.stdout if line.startswith("http")).strip()
        url = link.partition("/#")[0]
        assert url == f"http://127.0.0.1:{port}"
        page.goto(link)
        expect(page.get_by_text("2 matching runs")).to_be_visible()
        for column in ("cost_rate", "farm.visit_cost"):
            expect(page.get_by_role("columnheader").get_by_text(column, exact=True)).to_be_in_viewport(ratio=1)
        name = page.get_by_role("link", name=parents[0].info.run_name)
        assert name.evaluate("link => link.scrollWidth <= link.clientWidth"), "the name is cut off"
        assert len(client.search_runs([experiment], printed["Filter"])) == 2
        for run in parents:
            page.get_by_role("row").filter(has_text=run.info.run_name).get_by_role("checkbox").first.check()
        page.screenshot(path="runs.png")
        page.get_by_role("button", name="Compare", exact=True).click()
        expect(page.get_by_text("Comparing 2 Runs")).to_be_visible()
        expect(
            page.get_by_role("row").filter(has_text="farm.visit_cost").filter(has_text="65000").first
        ).to_be_visible()
        page.screenshot(path="compare.png", full_page=True)

        trials = [run.info.run_id for run in children if run.data.tags["mlflow.parentRunId"] == parents[0].info.run_id]
        page.goto("about:blank")
        page.goto(f"{url}/#/compare-runs?runs={json.dumps(trials)}&experiments={json.dumps([experiment])}")
        expect(page.get_by_text("Comparing 8 Runs")).to_be_visible()
        expect(page.locator(".parcoords .axis-title").filter(has_text="log10_d2")).to_be_visible()
        page.screenshot(path="trials.png")
        page.get_by_role("tab", name="Contour Plot").click()
        expect(page.locator(".contour path").first).to_be_attached()
        page.screenshot(path="contour.png")

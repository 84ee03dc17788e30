"""``copulass app`` as a process: its guard, and the page in Chromium where there is one."""

import http.client
import os
import re
import shutil
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cases.asking import Question, ask
from copulass.cli import main
from tests.support import ROOT

pytest.importorskip("shiny")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    """The server's working folder, and the one for its temporary files."""
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def address(scratch):
    command = [sys.executable, "-m", "copulass", "app", "--no-browser"]
    variables = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(scratch)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables, cwd=scratch) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture
def page(address):
    api = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("There is no Chromium.")
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"]).new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.expect = lambda selector: api.expect(page.locator(selector))
        page.goto(address)
        page.expect("#choose").to_be_visible()
        yield page
        errors = [error for error in errors if "inline script" not in str(error)]  # Shiny's, for widgets we lack.
        assert ([url for url in requests if not url.startswith((address, "data:"))], errors) == ([], [])


def status(address, path, headers, method="GET"):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.parametrize(("path", "headers", "accepted"), [("/", {}, 200), ("/websocket/", HANDSHAKE, 101)])
def test_a_foreign_host_or_origin_is_refused(address, path, headers, accepted):
    port = urlsplit(address).port
    for own in ({}, {"Origin": address.rstrip("/")}, {"Host": f"localhost:{port}"}):
        assert status(address, path, headers | own) == accepted
    rebound = {"Host": f"foreign.test:{port}", "Origin": f"http://foreign.test:{port}"}
    for foreign in (rebound, *({"Origin": one} for one in ("http://foreign.test", "null", "http://127.0.0.1:1"))):
        assert status(address, path, headers | foreign) == 403


def test_only_an_open_page_can_send_a_file(address):
    assert {status(address, path, {}, "POST") for path in ("/files/none/file", "/session/none/upload/1")} == {404}


def test_a_port_that_is_taken_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = CliRunner().invoke(main, ["app", "--no-browser", "--port", str(taken.getsockname()[1])])
    assert (result.exit_code, "Leave out --port" in result.stderr) == (2, True)


def download(page, button):
    page.expect(button).to_have_attribute("aria-disabled", "false")
    with page.expect_download(timeout=120_000) as started:
        page.press(button, "Enter")
    return started.value.path()


def test_from_upload_to_download_and_back(page, scratch):
    page.set_input_files("input[type=file]", ROOT / "examples" / "census.csv")
    choices = {"strength": "rural", "stress": "urban", "strength_marginal": "Weibull", "stress_marginal": "Gamma"}
    for control, label in (choices | {"copula": "Frank"}).items():
        page.select_option(f"#{control}", label=label)
    template = cs.StressStrength(strength=cs.Weibull(), stress=cs.Gamma(), copula=cs.Frank())
    fit = cs.fit(template, cs.datasets.census())
    page.expect("#case:not(.stale) .lead").to_have_text(str(ask(fit, Question()).claim))

    page.fill("#loads", "many")
    page.expect("#loads-messages .error").to_contain_text("Type a number")
    page.expect("#report").to_have_attribute("aria-disabled", "true")
    page.expect("#case .lead").to_have_count(0)
    # From here on, note each result that is marked as out of date.
    page.evaluate(
        """() => { marked = new Set(); new MutationObserver(() => document.querySelectorAll(".stale").forEach(
            (one) => marked.add(one.id))).observe(document.body, {attributes: true, subtree: true}) }"""
    )
    page.fill("#loads", "20")
    page.fill("#proof_load", "18")
    sentence = str(ask(fit.assuming(proof_load=18), Question(loads=20)).claim)
    page.expect("#case:not(.stale) .lead").to_have_text(sentence)
    assert page.evaluate("[...marked].sort()") == ["case", "code"]

    assert sentence in download(page, "#report").read_text(encoding="utf-8")
    saved = download(page, "#fit")
    assert cs.load(saved).reliability() == pytest.approx(fit.assuming(proof_load=18).reliability())
    page.fill("#proof_load", "")
    page.set_input_files("input[type=file]", saved)
    page.expect("#table").to_contain_text("A saved fit of 31 pairs")
    page.expect("#case:not(.stale) .lead").to_have_text(sentence)
    assert [path for path in scratch.rglob("*") if path.is_file()] == []


def test_a_report_follows_a_change_made_while_it_is_written(page):
    page.check("input[name=source][value=example]")
    for control in ("strength_marginal", "stress_marginal"):
        page.select_option(f"#{control}", "Normal")
    page.select_option("#copula", "Gaussian")
    page.fill("#loads", "2")
    page.expect("#case:not(.stale) .lead").to_contain_text("over 2 loads")
    with page.expect_download(timeout=120_000) as started:
        page.click("#report")
        page.fill("#loads", "30")
    assert "R over 30 loads" in started.value.path().read_text(encoding="utf-8")


def test_choices_outlive_a_moved_column_and_another_source(page):
    def upload(headings, row):
        rows = [headings, *(row.format(x=40 + i * 7 % 11, out=int(i == 3), t=i % 3) for i in range(12))]
        file = {"name": "a.csv", "mimeType": "text/csv", "buffer": "\n".join(rows).encode()}
        page.set_input_files("input[type=file]", file)

    upload("x;out;t", "{x};{out};{t}")
    choices = {"strength": "x", "stress": "none: the strength alone", "strength_marginal": "Normal"}
    for control, label in (choices | {"strength_censored": "out"}).items():
        page.select_option(f"#{control}", label=label)
    page.get_by_role("checkbox", name="t", exact=True).check()
    page.expect("#at-messages").to_contain_text("Give a value of t")
    page.check("input[name=source][value=none]")
    page.expect("#strength_mean-messages").to_contain_text("Type a number")
    upload("note;t;x;out", "k;{t};{x};{out}")
    page.expect("#table:not(.stale)").to_contain_text("strength in column 3; strength censored in column 4")
    page.expect("#at-messages").to_contain_text("Give a value of t")


def test_pasted_cells_on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    name = "<img src=x onerror=alert(1)>"
    rows = [f"{name}\t<b>temp</b>", *(f"{500 - i % 3 * 20 + i * 7 % 11}\t{20 + i % 3 * 50}" for i in range(12))]
    page.check("input[name=source][value=paste]")
    page.fill("textarea", "\n".join(rows))
    page.select_option("#strength", label=name)
    page.select_option("#strength_marginal", "Normal")
    page.select_option("#stress", "fixed")
    page.fill("#stress_value", "460")
    page.get_by_role("checkbox", name="<b>temp</b>").check()
    page.get_by_role("textbox", name="<b>temp</b>").fill("95")
    page.expect("#case:not(.stale) .lead").to_contain_text("R is at least")
    assert download(page, "#data").read_text(encoding="utf-8") == "\n".join(rows)
    assert page.locator("b, img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_an_example_is_the_librarys_data_set(page):
    page.check("input[name=source][value=example]")
    for name in ("jute", "census"):
        page.select_option("#example", name)
        page.expect("#table:not(.stale) h3").to_have_text(f"{name}.csv: {getattr(cs.datasets, name)()._describe()}")


def test_a_dropped_file_past_the_limit_is_refused(page):
    page.evaluate(
        """() => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File(Array(301).fill(new Blob([new Uint8Array(1e6)])), "large.csv"));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }"""
    )
    page.expect("#source-messages .error").to_contain_text("large.csv is larger than the limit of 300 MB")


def test_by_keyboard_alone(page):
    def tab_to(selector):
        page.expect(selector).to_be_visible()
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}.")

    tab_to("input[name=source]:checked")
    page.keyboard.press("ArrowUp")  # To the last choice: no data.
    for role, mean in (("strength", "50"), ("stress", "35")):
        for control, text in ((f"#{role}_mean", mean), (f"#{role}_cv", "0.1")):
            tab_to(control)
            page.keyboard.type(text)
    page.expect("#claim:not(.stale) .lead").to_contain_text("R is 0.9930")  # Phi(15 / hypot(5, 3.5))

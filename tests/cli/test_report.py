"""The report, opened in Chromium and driven over its debugging pipe."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import made_results as made
import pytest
from conftest import perigee

SHOWN = """[...document.querySelectorAll('figure[data-name="%s"] .drawing')]
    .filter(drawing => drawing.offsetHeight > 0)
    .map(drawing => [...drawing.querySelectorAll('text')].map(text => text.textContent))"""


class Browser:
    def __init__(self, folder):
        commands, self.commands = os.pipe()
        self.replies, replies = os.pipe()
        words = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--no-first-run"]
        words += ["--disable-background-networking", "--remote-debugging-pipe"]
        words += ["--host-resolver-rules=MAP * ~NOTFOUND"]
        self.process = subprocess.Popen(
            ["bash", "-c", f'exec "$@" 3<&{commands} 4>&{replies}', "-", *words]
            + [f"--user-data-dir={folder}", "--window-size=1400,900", "about:blank"],
            pass_fds=[commands, replies],
            stderr=subprocess.DEVNULL,
        )
        os.close(commands)
        os.close(replies)
        self.pending, self.events, self.session = b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ["Page", "Runtime", "Log", "Network"]:
            self.call(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.pending:
            more = os.read(self.replies, 1 << 16)
            assert more, "the browser has gone"
            self.pending += more
        message, _, self.pending = self.pending.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        request = {"id": 1, "method": method, "params": params, **self.session}
        os.write(self.commands, json.dumps(request).encode() + b"\0")
        while "id" not in (reply := self.receive()):
            pass
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path):
        self.events.clear()
        self.call("Page.navigate", url=Path(path).resolve().as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()

    def value(self, script):
        reply = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, userGesture=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def click(self, selector):
        self.value(f"document.querySelector({selector!r}).click()")

    def assert_quiet(self):
        """No error, no dialog, and no request but for the page itself."""
        assert len(self.seen("Network.requestWillBeSent")) == 1
        for method in ["Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening"]:
            assert not self.seen(method)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.process.terminate()
    started.process.wait()


@pytest.mark.slow
def test_plots_switch_scale_and_save(browser):
    results = made.write()
    perigee("report")
    browser.open("out/report.html")
    name = "search@tight/mass"
    (linear,) = browser.value(SHOWN % name)
    assert {"MT2 [GeV]", "Events / 25 GeV", "Scale", "jes", "Data", "Data / pred.", "80"} <= {
        *linear
    }
    assert "cut at 150" in browser.value(SHOWN % "search@tight/n-1/missing ET")[0]
    assert "Δϕ" in browser.value(SHOWN % "search@loose/plane/ttbar")[0]
    last = results["analyses"]["search@tight"]["samples"]["S0"]["cutflow"][-1]["yield"]
    assert f"{last:.1f} ± " in browser.value("document.querySelector('.yields').innerText")
    assert browser.value("document.querySelector('.differs').innerText") == "met_min\t60\t150"
    assert browser.value("document.documentElement.scrollWidth <= innerWidth")
    browser.assert_quiet()

    browser.click(f'figure[data-name="{name}"] .log')
    (logarithmic,) = browser.value(SHOWN % name)
    assert "80" not in logarithmic and "10" in logarithmic
    browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=os.getcwd())
    browser.click(f'figure[data-name="{name}"] .save')
    saved, deadline = Path("search_tight_mass.svg"), time.monotonic() + 60
    while not (saved.exists() and saved.stat().st_size) and time.monotonic() < deadline:
        time.sleep(0.05)
    texts = ElementTree.parse(saved).iterfind(".//{*}text")
    assert ["".join(text.itertext()) for text in texts] == logarithmic

    browser.click("#all-log")
    assert browser.value("document.querySelectorAll('[aria-pressed=false]').length") == 0
    assert browser.value(SHOWN % name) == [logarithmic]


@pytest.mark.slow
def test_users_text_stays_text(browser):
    words = made.HOSTILE + " {{script}} %1"
    series = [{"label": words, "x": [0, 1], "y": [0, 1]}]
    findings = {
        "figures": [{"title": words, "note": words, "x": {"label": words}, "series": series}],
        "tables": [{"title": words, "columns": [words], "rows": [[words]], "note": words}],
    }
    made.write(words=words, **findings)
    Path("out/conclusions").mkdir()
    Path("out/conclusions/limit.json").write_text(json.dumps({"title": words, **findings}))
    perigee("report")
    browser.open("out/report.html")
    browser.assert_quiet()
    assert browser.value("[document.images.length, document.scripts.length]") == [0, 1]
    for selector in ["h1", "#conclusion-1 h2", "#study td", "#study caption", "#study text"]:
        assert browser.value(f"document.querySelector({selector!r}).textContent") == words


def test_notices():
    results = made.write()
    perigee("report")
    assert '<p class="notice' not in Path("out/report.html").read_text()
    results["samples"]["S0"] |= {"level": "parton", "lost": 2}
    results["analyses"]["search@loose"]["samples"]["ttbar"]["normalised"] = False
    results["analyses"]["search@tight"]["region"] = "control"
    made.write(**results, partial=True)
    perigee("report", "out/results.json", "-o", "page.html")
    page = Path("page.html").read_text()
    for words in ["Partial results", "Parton level", "Raw sums", "were lost", ": control</h2>"]:
        assert words in page


def test_a_notice_tells_apart_samples_with_one_label():
    results = made.write()
    for sample in results["samples"].values():
        sample["label"] = "400 GeV"
    results["samples"]["S0"]["level"] = "parton"
    made.write(**results)
    perigee("report")
    assert "In <code>S0</code>, jets are partons" in Path("out/report.html").read_text()


def test_a_bad_figure_is_named_and_the_old_page_stays():
    made.write()
    perigee("report")
    before = Path("out/report.html").read_text()
    made.write(figures=[{"series": [{"x": [1, 2, 3, 4], "y": [1]}]}])
    assert "study, figure 1: series 1 has 1 values for 4 x" in perigee("report", status=1).stderr
    assert Path("out/report.html").read_text() == before

"""The page, as its users see it. Set SCREENSHOTS to a folder to keep pictures."""

import functools
import http.server
import json
import os
import threading
from fractions import Fraction

from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

ENDLESS = "regular:3,700"
HOSTILE = "<img src=x onerror=document.title='taken'>&amp;"


class Page:
    def __init__(self, browser, daemon):
        self.browser = browser
        browser.get(daemon.page)

    def until(self, probe):
        wait = WebDriverWait(self.browser, 120, 0.1, [StaleElementReferenceException])
        return wait.until(lambda _: probe())

    def all(self, selector):
        found = self.browser.find_elements(By.CSS_SELECTOR, selector)
        return [element for element in found if element.is_displayed()]

    def find(self, selector, text=""):
        return self.until(lambda: next((e for e in self.all(selector) if text in e.text), None))

    def press(self, label, confirm=False):
        self.until(lambda: self.find("button", label).click() or True)
        if confirm:
            self.browser.switch_to.alert.accept()

    def sign_in(self, token):
        self.find("#token").send_keys(token)
        self.press("Sign in")

    def shoot(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.browser.save_screenshot(f"{folder}/{name}.png")


DROP = """
const [name, content] = arguments;
const dataTransfer = new DataTransfer();
dataTransfer.items.add(new File([content], name));
document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
"""


def test_a_user_solves_a_file_and_cancels_a_job_that_others_cannot_see(
    browser, daemon, downloads, tmp_path
):
    ada, bob = daemon.add_token("ada"), daemon.add_token("bob")
    page = Page(browser, daemon)
    page.sign_in("wrong")
    page.find("#error", "wrong or revoked")
    page.shoot("sign-in")
    page.sign_in(ada)
    page.find("#queue", "Nothing is running")

    # Two triangles and a bridge: either side has the hostile label, or its twin.
    first, second = f'"{HOSTILE}"', f'"{HOSTILE}2"'
    edges = [(first, "b"), ("b", "c"), ("c", first), ("c", "d")]
    edges += [("d", "e"), ("e", second), (second, "d")]
    graph = tmp_path / f"{HOSTILE}.csv"
    graph.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in edges))
    browser.find_element(By.ID, "file").send_keys(str(graph))
    page.press("Start")
    assert page.find(".value").text.split("\n") == ["1/3", "≈ 0.333333"]
    assert page.find("#job h1").text == graph.name
    page.find(".labels li", HOSTILE)
    page.shoot("result")
    solved = browser.current_url.partition("#")[2]
    page.press("Download certificate")
    certificate = downloads / f"{solved}.cert"
    page.until(lambda: certificate.exists() and certificate.stat().st_size)
    assert "1/3" in daemon.run("check", str(graph), str(certificate))

    browser.execute_script(DROP, "cubic-700.txt", daemon.run("generate", ENDLESS))
    page.press("Start")
    page.find("#job h1", "cubic-700.txt")
    drawn = page.until(lambda: page.find(".chart .lower polyline").get_attribute("points"))
    page.until(lambda: page.find(".chart .lower polyline").get_attribute("points") != drawn)
    running = browser.current_url.partition("#")[2]
    page.shoot("running")
    page.find("a", "All jobs").click()
    page.find(f"[data-job='{running}'] .state", "running")
    page.find(f"[data-job='{solved}'] a", HOSTILE)
    assert not page.all("main img") and browser.title == "cheeger"
    page.shoot("queue")
    page.press("Cancel", confirm=True)
    page.find(f"[data-job='{running}'] .state", "cancelled")
    listed = daemon.run("jobs", "list", "--json", "--limit=1", daemon.server, f"--token={ada}")
    assert json.loads(listed)["status"] == "cancelled"

    page.press("Sign out")
    page.sign_in(bob)
    assert "cubic" not in page.find("#queue", "Nothing is running").text
    browser.get(f"{daemon.page}/#{solved}")
    page.find("#job h1", "Job not found")
    daemon.run("token", "revoke", "bob", daemon.folder)
    page.find("#sign-in")
    assert [line for line in browser.get_log("browser") if line["source"] != "network"] == []


def test_a_bad_file_names_its_fault(browser, daemon):
    page = Page(browser, daemon)
    page.find("#queue")
    browser.execute_script(DROP, "broken.graphml", "<graphml><graph><edge source=")
    page.press("Start")
    assert page.find("#error").text
    assert daemon.run("jobs", "list", "--json", daemon.server) == ""


def test_a_gap_and_a_probable_bound_do_not_pass_for_an_exact_value(browser, daemon):
    page = Page(browser, daemon)
    page.find("[name=family]").send_keys(ENDLESS)
    page.find("[name=gap]").send_keys("1000")
    page.press("Start")
    page.find("#job .state", "within the gap")
    assert page.find("#job .lower") and not page.all("#job .value")
    shown = browser.execute_async_script(
        """const [done] = arguments;
        const changes = { probable_lower: 0.25, error_probability: 1e-9 };
        Promise.all([import("./api.js"), import("./job.js")]).then(async ([{ json }, { details }]) => {
          const job = await json(`jobs/${location.hash.slice(1)}`);
          const result = { ...job.result, automorphisms: "1" + "0".repeat(40) };
          done(details({ ...job, ...changes, result }).map((part) => part?.textContent).join(""));
        });"""
    )
    assert "Probable lower bound, not proved≈ 0.25" in shown
    assert "Automorphisms used1e40" in shown


def test_decimals_stay_bounds_whatever_their_length(browser, daemon):
    Page(browser, daemon)
    fractions = ["0", "7", "-7/3", "1/3", "1/8", "9999999/10000000", "1000001", str(3**900)]
    fractions += [f"{3**700}/{2**1109}", f"1/{7**500}", f"-{10**30 + 1}/{10**30}"]
    shown = browser.execute_async_script(
        """const [fractions, done] = arguments;
        import("./text.js").then(({ decimal }) =>
          done(fractions.map((text) => [decimal(text, false), decimal(text, true)])));""",
        fractions,
    )
    for text, (below, above) in zip(fractions, shown, strict=True):
        exact, low, high = map(Fraction, (text, below, above))
        assert low <= exact <= high and high - low <= abs(exact) / 10**4
        assert max(len(below), len(above)) < 14


def test_another_site_can_neither_read_nor_act_on_a_daemon_without_tokens(
    browser, daemon, tmp_path
):
    Page(browser, daemon).find("#user", "anonymous")
    (tmp_path / "index.html").write_text("<title>another site</title>")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        browser.get(f"http://127.0.0.1:{site.server_port}/")
        site.shutdown()
    outcomes = browser.execute_async_script(
        """const [url, done] = arguments;
        const headers = { "x-cheeger": "page" };
        const tries = [{}, { headers }, { method: "POST" }, { method: "POST", headers }];
        const read = (options) => fetch(url, options).then((it) => it.text(), () => "");
        Promise.all(tries.flatMap((it) => [read(it), read({ ...it, mode: "no-cors" })])).then(done);
        """,
        f"{daemon.page}/api/jobs?family=petersen",
    )
    assert outcomes == [""] * 8
    assert daemon.run("jobs", "list", "--json", daemon.server) == ""

"""Headless Chromium, and a daemon from the binary that CHEEGER_BIN names or the debug build."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("CHEEGER_BIN") or str(ROOT / "target/debug/cheeger")
ENVIRONMENT = {name: text for name, text in os.environ.items() if not name.startswith("CHEEGER_")}


class Daemon:
    def __init__(self, folder):
        self.folder = f"--data-dir={folder / 'data'}"
        log = folder / "log"
        with log.open("w") as errors:
            self.process = subprocess.Popen(
                [BINARY, "serve", self.folder, "--listen=127.0.0.1:0", "--web-listen=127.0.0.1:0"]
                + ["--threads=2", "--job-threads=1", "--log-format=json", "--exit-on-stdin-close"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=ENVIRONMENT,
                text=True,
            )
        self.server = "--server=" + self.process.stdout.readline().split()[-1]
        lines = map(json.loads, log.read_text().splitlines())
        self.page = next(line["url"] for line in lines if line["message"] == "serving the page")

    def run(self, *arguments):
        return subprocess.check_output([BINARY, *arguments], env=ENVIRONMENT, text=True).strip()

    def add_token(self, *arguments):
        return self.run("token", "add", *arguments, self.folder)


@pytest.fixture
def daemon(tmp_path):
    daemon = Daemon(tmp_path)
    with daemon.process:
        yield daemon
        daemon.process.kill()


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def browser(downloads):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    assert chromium and driver, "the page's tests need chromium and chromedriver on PATH"
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = ["headless", "disable-gpu", "disable-quic", "disable-dev-shm-usage", "no-first-run"]
    flags += ["disable-background-networking", "disable-component-update", "disable-sync"]
    flags += ["no-proxy-server", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    # Chromium's sandbox does not start as root.
    flags += ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in [*flags, "window-size=1240,1000"]:
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser

import json
import os
import shutil
import signal
from dataclasses import dataclass

import pytest

import coldchain_hub as ch
from coldchain_hub.cli.app import invoke
from coldchain_hub.testing import sample_problem


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def coldhub(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = invoke([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def hearing_ctrl_c():
    """For a test that interrupts its own process, which a shell makes deaf in the background."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture(scope="session")
def example():
    return ch.example()


@pytest.fixture(scope="session")
def solved(example):
    return ch.solve(example, "ga", options={"generations": 1})


# Playwright keeps an event loop running, which other tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("COLDHUB_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not installed"
        )
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def page(browser):
    """An offline page. The test fails if it logs a complaint or asks the network for anything."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    page, noise = context.new_page(), []
    page.on(
        "console",
        lambda message: message.type in ("error", "warning") and noise.append(message.text),
    )
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("request", lambda request: request.url.startswith("http") and noise.append(request.url))
    yield page
    context.close()
    assert noise == []


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the tests marked slow.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        for item in items:
            if item.get_closest_marker("slow"):
                item.add_marker(pytest.mark.skip(reason="slow; run it with --slow"))


def pytest_sessionstart(session):
    """Compile once, before the workers of a parallel run would each do so."""
    if not hasattr(session.config, "workerinput"):
        for solver in ("fp", "milp", "nsga2"):
            ch.solve(sample_problem(sites=3), solver, time_limit=1)

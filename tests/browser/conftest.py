import pytest
from playwright.sync_api import expect

from benchmarks.rig.browser import PATIENCE_MS, Dashboard, chromium
from benchmarks.rig.servers import deployment
from tests.jobs.sites import need

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def server():
    with deployment("local") as running:
        yield running
        assert "Traceback" not in running.programs[0].output


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, server):
    """Opens tabs, and fails the test on a console error or a request to another host."""
    tabs = []

    def open_tab(**context):
        tabs.append(Dashboard(browser, server.url, **context))
        return tabs[-1]

    yield open_tab
    errors = [error for tab in tabs for error in tab.errors]
    for tab in tabs:
        tab.context.close()
    assert errors == []


@pytest.fixture
def tab(visit):
    return visit()

import shutil

import pytest

from browsing import Visitor, dashboard
from smallarea_dashboard._cli import main
from support import EXAMPLES


@pytest.fixture(scope="session")
def address(browser):
    with dashboard("--example", "new_york") as (url, _):
        yield url


@pytest.fixture(scope="session")
def profile(browser):
    """Tabs of one profile share the browser's cache, which makes them load faster."""
    return browser.new_context()


@pytest.fixture
def visit(browser, profile, address):
    """Makes visitors, and checks afterwards that none met an error or asked for anything outside."""
    visitors = []

    def new(own_profile=False, **size):
        visitors.append(Visitor(browser if own_profile else profile, address, **size))
        return visitors[-1]

    yield new
    for visitor in visitors:
        crashes = visitor.page.get_by_test_id("stException").all_inner_texts()
        visitor.page.close()
        assert visitor.faults + crashes == []


@pytest.fixture
def command(capsys):
    """Runs the command line, and gives its status, standard output and standard error."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def new_york(tmp_path):
    """A copy of the example that a test may edit."""
    return shutil.copytree(EXAMPLES / "new_york", tmp_path / "new_york")

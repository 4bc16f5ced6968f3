"""Starting the server."""

import gc
import socket
import sys
from pathlib import Path

from smallarea import InputError
from smallarea_shapes._files import MOST_BYTES

from .._pipeline import instant, run_scenario
from .._scenario import Scenario

opened: list[Scenario] = []  # the scenario that the command named; every visitor starts from it

SETTINGS = {
    "browser.gatherUsageStats": "false",
    "client.showErrorLinks": "false",
    "client.toolbarMode": "viewer",
    "global.developmentMode": "false",
    "runner.magicEnabled": "false",
    "runner.postScriptGC": "false",  # a full collection after each run would triple its time
    "server.fileWatcherType": "none",
    "server.maxMessageSize": "2000",
    "server.maxUploadSize": str(MOST_BYTES // 10**6),
    "server.showEmailPrompt": "false",
}


def _check_port(address: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        socket.create_server((address, port), family=family).close()
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"Cannot listen on {address}, port {port}: {cause}.") from None


def serve(scenario: Scenario, address: str, port: int | None, open_browser: bool) -> None:
    """Run the scenario first: a bad one stops here, and a good one is cached for the first page."""
    _check_port(address, port or 0)
    print(f"Loading {scenario.title} …", file=sys.stderr)
    run_scenario(instant(scenario))
    opened[:] = [scenario]
    from streamlit.web import cli

    # With an address of its own, Streamlit does not look up the machine's external one.
    settings = {**SETTINGS, "server.address": address, "browser.serverAddress": address}
    if port:
        settings["server.port"] = str(port)
    if not open_browser:
        settings["server.headless"] = "true"
    flags = [f"--{name}={value}" for name, value in settings.items()]
    if address == "127.0.0.1":  # so that another site cannot point its own name at this server
        flags += ["--server.allowedHosts=127.0.0.1", "--server.allowedHosts=localhost"]
    gc.freeze()  # the libraries' objects are here to stay, so collections need not visit them
    cli.main(["run", str(Path(__file__).with_name("app.py")), *flags], standalone_mode=False)

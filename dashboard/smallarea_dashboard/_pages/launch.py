"""Starting the server from the command line."""

import gc
import ipaddress
import re
import socket
import sys
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import click

from smallarea import InputError

from .._projects.store import Store, usual_folder
from .._run.analysis import analyse
from .._scenario.edits import instant
from .._scenario.scenario import Scenario

opened: list[Scenario] = []  # the scenario that the command named; every visitor starts from it
stores: list[Store] = []  # where projects are saved, if anywhere

_FOLDER = Path(__file__).parent
_CONFIG = tomllib.loads((_FOLDER / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
_USUAL_PORTS = {"http": 80, "https": 443}

# The file's single values, as flags. Unlike the file, flags outrank STREAMLIT_* variables.
SETTINGS = {
    f"{section}.{name}": str(value).lower() if isinstance(value, bool) else str(value)
    for section, options in _CONFIG.items()
    for name, value in options.items()
    if section != "theme" and not isinstance(value, list)
}


@dataclass(frozen=True)
class PublicURL:
    """Where visitors find a proxy that stands before the server."""

    host: str
    origin: str  # as a browser writes it: in lower case and ASCII, without a usual port
    prefix: str

    @classmethod
    def parse(cls, url: str) -> "PublicURL":
        refusal = InputError(
            "--public-url must be like https://maps.example.org or "
            f"https://example.org:8443/smallarea, not '{url}'."
        )
        try:
            parts = urlsplit(url)
            port = parts.port
            host = (parts.hostname or "").encode("idna").decode()
        except ValueError:
            raise refusal from None
        if (
            parts.scheme not in _USUAL_PORTS
            or not re.fullmatch(r"[\w.:-]+", host)
            or not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", parts.path, re.ASCII)
            or "@" in parts.netloc
            or parts.query
            or parts.fragment
        ):
            raise refusal
        origin = f"{parts.scheme}://[{host}]" if ":" in host else f"{parts.scheme}://{host}"
        if port not in (None, _USUAL_PORTS[parts.scheme]):
            origin += f":{port}"
        return cls(host, origin, parts.path.strip("/"))


def _bound_address(address: str, port: int) -> str:
    """Check that the server can listen there, and give the address in numbers."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return str(probe.getsockname()[0])
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"Cannot listen on {address}, port {port}: {cause}.") from None


def _allowed_hosts(address: str, bound: str, public: PublicURL | None) -> list[str]:
    """On loopback the server's names are known. On a network, it may have any."""
    if not ipaddress.ip_address(bound).is_loopback:
        return ["*"]
    hosts = [*_CONFIG["server"]["allowedHosts"], address, bound]
    return [*hosts, public.host] if public else hosts


def _stores(projects: str | bool, is_private: bool) -> list[Store]:
    if not isinstance(projects, str):
        found = [Store(usual_folder(), True)] if projects and is_private else []
    else:
        found = [Store(Path(projects).absolute(), is_private)]
        try:
            found[0].folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Projects cannot be kept in {projects}: {error.strerror}.") from None
    for store in found:
        store.tidy()
    return found


def serve(
    scenario: Scenario,
    address: str,
    port: int | None,
    open_browser: bool,
    public_url: str | None = None,
    projects: str | bool = True,
) -> None:
    """Run the scenario first: a bad one stops here, and a good one is cached for the first page.

    `projects` is a folder, or whether to use the usual one. That is only for a server that no
    one else can reach.
    """
    public = None if public_url is None else PublicURL.parse(public_url)
    bound = _bound_address(address, port or 0)
    stores[:] = _stores(projects, is_private=ipaddress.ip_address(bound).is_loopback and not public)
    print(f"Loading {scenario.title} …", file=sys.stderr)
    analyse(instant(scenario))
    opened[:] = [scenario]
    from streamlit.web import cli

    settings = {**SETTINGS, "server.address": address}
    if port:
        settings["server.port"] = str(port)
    if not open_browser:
        settings["server.headless"] = "true"
    if public:
        settings["server.corsAllowedOrigins"] = public.origin
        settings["server.baseUrlPath"] = public.prefix
    flags = [f"--{name}={value}" for name, value in settings.items()]
    flags += [f"--server.allowedHosts={host}" for host in _allowed_hosts(address, bound, public)]
    gc.freeze()  # the libraries' objects are here to stay, so collections need not visit them
    with suppress(click.Abort):  # Ctrl+C, the usual way to stop
        cli.main(["run", str(_FOLDER / "app.py"), *flags], standalone_mode=False)

"""Starting the server from the command line. It imports no scientific library until it must."""

import ipaddress
import re
import socket
import sys
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import click

from . import warming

if TYPE_CHECKING:
    from .._projects.store import Store
    from .._scenario.scenario import Scenario

opened: list["Scenario"] = []  # the scenario that the command named; every visitor starts from it
stores: list["Store"] = []  # where projects are saved, if anywhere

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
_LARGE_MAP = 5000  # areas


def _refusal(problem: str) -> Exception:
    from smallarea import InputError

    return InputError(problem)


@dataclass(frozen=True)
class PublicURL:
    """Where visitors find a proxy that stands before the server."""

    host: str
    origin: str  # as a browser writes it: in lower case and ASCII, without a usual port
    prefix: str

    @classmethod
    def parse(cls, url: str) -> "PublicURL":
        problem = (
            "--public-url must be like https://maps.example.org or "
            f"https://example.org:8443/smallarea, not '{url}'."
        )
        try:
            parts = urlsplit(url)
            port = parts.port
            host = (parts.hostname or "").encode("idna").decode()
        except ValueError:
            raise _refusal(problem) from None
        if (
            parts.scheme not in _USUAL_PORTS
            or not re.fullmatch(r"[\w.:-]+", host)
            or not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", parts.path, re.ASCII)
            or "@" in parts.netloc
            or parts.query
            or parts.fragment
        ):
            raise _refusal(problem)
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
        raise _refusal(f"Cannot listen on {address}, port {port}: {cause}.") from None


def _allowed_hosts(address: str, bound: str, public: PublicURL | None) -> list[str]:
    """On loopback the server's names are known. On a network, it may have any."""
    if not ipaddress.ip_address(bound).is_loopback:
        return ["*"]
    hosts = [*_CONFIG["server"]["allowedHosts"], address, bound]
    return [*hosts, public.host] if public else hosts


def _make_folder(projects: str) -> None:
    try:
        Path(projects).mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(f"Projects cannot be kept in {projects}: {error.strerror}.") from None


def _stores(projects: str | bool, is_private: bool) -> list["Store"]:
    from .._projects.store import Store, usual_folder

    if isinstance(projects, str):
        return [Store(Path(projects).absolute(), is_private)]
    return [Store(usual_folder(), True)] if projects and is_private else []


def _open(load: Callable[[], "Scenario"], projects: str | bool, is_private: bool) -> None:
    """What is found is cached for the first page. Slow work on a large map waits until the server listens."""
    from .._inputs.columns import BAD_INPUT
    from .._inputs.steps import dataset_of
    from .._run.analysis import analyse
    from .._scenario.edits import instant

    stores[:] = _stores(projects, is_private)
    for store in stores:
        store.tidy()
    opened[:] = [load()]
    print(f"Loading {opened[0].title} …", file=sys.stderr)
    scenario = instant(opened[0])
    if len(dataset_of(scenario).join.ids) < _LARGE_MAP:
        analyse(scenario)

    def prepare() -> None:
        from .._view.documents import map_document

        with suppress(*BAD_INPUT):  # the page says what is wrong, and offers ways on
            map_document(analyse(scenario).inputs.join)

    warming.tasks.append(prepare)


def serve(
    load: Callable[[], "Scenario"],
    address: str,
    port: int | None,
    open_browser: bool,
    public_url: str | None = None,
    projects: str | bool = True,
    is_sound: bool = False,
) -> None:
    """A bad scenario stops here. One that `is_sound`, as an example is, is opened once the server listens.

    `projects` is a folder, or whether to use the usual one. That is only for a server that no
    one else can reach.
    """
    public = None if public_url is None else PublicURL.parse(public_url)
    bound = _bound_address(address, port or 0)
    if isinstance(projects, str):
        _make_folder(projects)
    opening = partial(_open, load, projects, ipaddress.ip_address(bound).is_loopback and not public)
    warming.tasks[:] = [opening] if is_sound else []
    if not is_sound:
        opening()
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
    with suppress(click.Abort):  # Ctrl+C, the usual way to stop
        cli.main(["run", str(_FOLDER / "app.py"), *flags], standalone_mode=False)

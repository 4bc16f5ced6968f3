"""The server's settings, whom it lets connect, and that it asks nobody for its own address."""

import asyncio
import http.client
import signal
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from queue import Queue
from types import SimpleNamespace

import psutil
import pytest

from browsing import Visitor, free_port, server
from smallarea_shapes._base.files import MOST_BYTES
from support import ROOT

PAGES = ROOT / "dashboard" / "smallarea_dashboard" / "_pages"
PUBLIC = "https://maps.example.org"

# Runs a module with Streamlit's two look-ups and the browser replaced by mocks that keep a record.
MOCKED = """
import runpy, sys, webbrowser
from streamlit import cli_util, net_util

del sys.argv[0]
record = sys.stdout = open(sys.argv.pop(0), "w", buffering=1, encoding="utf-8")
net_util.get_external_ip = net_util.get_internal_ip = lambda: print("LOOK-UP", file=record)
webbrowser.open = cli_util.open_browser = lambda url: print("OPENED", url, file=record)
runpy.run_module(sys.argv[0], run_name="__main__")
"""


@dataclass
class Running:
    port: int
    process: subprocess.Popen
    record: Path
    prefix: str = ""

    def status(self, path, headers=None):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request("GET", path, headers=headers or {})
            return connection.getresponse().status

    def handshake(self, origin, host=None):
        headers = {
            "Host": host or f"127.0.0.1:{self.port}",
            "Origin": origin,
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": "A" * 22 + "==",
        }
        return self.status(f"{self.prefix}/_stcore/stream", headers=headers)

    def output(self):
        return self.record.read_text(encoding="utf-8")


@contextmanager
def running(folder, module, *arguments, prefix=""):
    """The last of `arguments` is the flag that takes the port."""
    port, record = free_port(), folder / "output.txt"
    command = [sys.executable, "-c", MOCKED, record, module, *arguments, str(port)]
    with server(command, port) as (_, process):
        started = Running(port, process, record, prefix)
        assert started.status(f"{prefix}/_stcore/health") == 200
        yield started


@pytest.fixture(scope="module", params=["smallarea", "streamlit run"])
def plain(request, tmp_path_factory):
    """Each way to start the server, from a folder outside the checkout."""
    command = {
        "smallarea": ["smallarea_dashboard", "--no-browser", "--port"],
        "streamlit run": [
            *("streamlit", "run", PAGES / "app.py", "--server.headless=true", "--server.port")
        ],
    }
    with running(tmp_path_factory.mktemp("plain"), *command[request.param]) as started:
        yield started


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    arguments = ["--public-url", f"{PUBLIC}/team/maps/", "--no-browser", "--port"]
    folder = tmp_path_factory.mktemp("proxied")
    with running(folder, "smallarea_dashboard", *arguments, prefix="/team/maps") as started:
        yield started


def test_foreign_origins_are_refused_with_no_look_up(plain):
    for origin in (PUBLIC, "null", "", "//localhost", "http://[", "http://localhost.example.org"):
        assert plain.handshake(origin) == 403, origin
    assert plain.handshake("http://other.example", host="other.example") == 403
    for own in (f"127.0.0.1:{plain.port}", f"localhost:{plain.port}"):
        assert plain.handshake(f"http://{own}", host=own) == 101
    assert plain.handshake("http://localhost:9000") == 101  # a tunnel's own end
    assert plain.output() == f"The dashboard is at http://127.0.0.1:{plain.port}/\n"


def test_it_listens_on_loopback_alone(plain):
    listeners = {each.laddr.ip for each in psutil.Process(plain.process.pid).net_connections()}
    assert listeners == {"127.0.0.1"}


@pytest.mark.slow
def test_the_page_has_the_limits_and_the_theme_and_no_statistics(plain, browser):
    from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

    visitor, frames = Visitor(browser, f"http://127.0.0.1:{plain.port}"), []
    visitor.page.on("websocket", lambda link: link.on("framereceived", lambda f: frames.append(f)))
    visitor.open("data", wait=False)
    assert "500MB" in visitor.page.get_by_test_id("stFileUploader").first.text_content()
    messages = map(ForwardMsg.FromString, frames)
    session = next(each.new_session for each in messages if each.HasField("new_session"))
    assert not session.config.gather_usage_stats
    assert session.custom_theme.light.primary_color == "#0f7189"
    assert not visitor.faults
    visitor.page.close()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send one process Ctrl+C")
def test_ctrl_c_stops_it_quietly(tmp_path):
    arguments = ["--example", "baseball", "--no-browser", "--port"]
    with running(tmp_path, "smallarea_dashboard", *arguments) as started:
        started.process.send_signal(signal.SIGINT)
        assert started.process.wait() == 0


def test_the_limit_on_uploads_is_that_of_the_readers():
    settings = tomllib.loads((PAGES / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert settings["server"]["maxUploadSize"] * 10**6 == MOST_BYTES


def test_behind_a_proxy_only_the_public_origin_is_added(proxied):
    assert proxied.handshake(PUBLIC, host="maps.example.org") == 101
    assert proxied.handshake(PUBLIC) == 101  # a proxy that does not pass the host on
    for origin in ("https://other.example", f"{PUBLIC}:8443", f"{PUBLIC}.other.example"):
        assert proxied.handshake(origin, host="maps.example.org") == 403
    assert proxied.handshake("https://other.example", host="other.example") == 403
    assert proxied.output().splitlines() == [
        f"The dashboard is at http://127.0.0.1:{proxied.port}/team/maps/",
        f"Through the proxy it is at {PUBLIC}/team/maps/",
    ]


@pytest.mark.parametrize(
    ("url", "origin", "prefix"),
    [
        ("HTTPS://Maps.Example.org:443/", "https://maps.example.org", ""),
        ("http://stats:8080/a/b.c", "http://stats:8080", "a/b.c"),
        ("http://[::1]:81", "http://[::1]:81", ""),
        ("https://bücher.example", "https://xn--bcher-kva.example", ""),
    ],
)
def test_a_public_url_is_spelled_as_browsers_send_it(url, origin, prefix):
    from smallarea_dashboard._pages.launch import PublicURL

    public = PublicURL.parse(url)
    assert (public.origin, public.prefix) == (origin, prefix)


@pytest.mark.parametrize(
    "url",
    [
        *("", "example.org", "ftp://example.org", "https://", "https://*.example.org"),
        *("https://example.org:port", "https://me@example.org", "https://example.org/?a=1"),
        *("https://example.org/a b", "https://example.org/../a", "https://a..b"),
    ],
)
@pytest.mark.usefixtures("flags_for")
def test_a_bad_public_url_is_refused(command, url):
    status, _, err = command("app", "--public-url", url)
    assert status == 2 and "--public-url must be like" in err


@pytest.fixture
def flags_for(command, monkeypatch):
    """What the command would tell Streamlit. Nothing listens."""
    from streamlit.web import cli

    from smallarea_dashboard._pages import launch

    def unbound(place, family):
        numbers = "127.0.0.1" if place[0] == "localhost" else place[0]
        return nullcontext(SimpleNamespace(getsockname=lambda: (numbers, 0)))

    calls = []
    monkeypatch.setattr(cli, "main", lambda arguments, **options: calls.append(arguments))
    monkeypatch.setattr(launch.socket, "create_server", unbound)
    monkeypatch.setattr(launch, "opened", [])

    def flags(*arguments):
        assert command("app", "--example", "baseball", *arguments)[0] == 0
        return calls[-1]

    return flags


@pytest.mark.parametrize(
    ("address", "any_name"), [("0.0.0.0", True), ("::", True), ("::1", False), ("localhost", False)]
)
def test_only_a_server_on_the_network_answers_to_any_name(flags_for, address, any_name):
    flags = flags_for("--address", address)
    assert ("--server.allowedHosts=*" in flags) == any_name
    assert (f"--server.allowedHosts={address}" in flags) != any_name


@pytest.mark.parametrize(
    ("address", "url"),
    [
        ("0.0.0.0", "http://127.0.0.1:8502/"),
        ("::", "http://[::1]:8502/"),
        ("::1", "http://[::1]:8502/"),
        ("localhost", "http://localhost:8502/"),
    ],
)
def test_the_address_printed_and_opened_is_one_for_a_browser(address, url, monkeypatch, capsys):
    from smallarea_dashboard._pages import serving

    options = {
        "server.address": address,
        "server.port": 8502,
        "server.baseUrlPath": "",
        "server.corsAllowedOrigins": [],
        "server.headless": False,
    }
    opened = Queue()
    monkeypatch.setattr(serving.st, "get_option", options.get)
    monkeypatch.setattr(serving.webbrowser, "open", opened.put)

    async def start():
        async with serving.announced(None):
            pass

    with ThreadPoolExecutor() as pool:  # Playwright may have its own loop running in this thread
        pool.submit(asyncio.run, start()).result()
    assert capsys.readouterr().out.startswith(f"The dashboard is at {url}\n")
    assert opened.get(timeout=60) == url

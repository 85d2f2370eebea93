"""`labamp dashboard`, up to the point where it would serve."""

import socket
import tomllib

import pytest

from labamp.dashboards import server
from labamp.dashboards.station import station
from tests.support import ROOT


@pytest.fixture
def started(monkeypatch, tmp_path):
    calls = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        server, "serve", lambda script, host, port, _: calls.append((host, port, station().work.folder))
    )
    return calls


def test_it_keeps_to_loopback_and_sends_no_statistics(cli, started, tmp_path):
    outcome = cli("dashboard", "lna", "--port", "0")
    ((host, port, folder),) = started
    assert (outcome.status, outcome.err, host, folder) == (0, "", "127.0.0.1", tmp_path.resolve() / "lna")
    options = server.streamlit_options(host, port)
    assert (options["server.address"], options["browser.gatherUsageStats"]) == ("127.0.0.1", False)


def test_another_host_comes_with_a_warning(cli, started, monkeypatch):
    monkeypatch.setattr(server, "free_port", lambda host, port: 8501)
    assert "no login" in cli("dashboard", "--host", "0.0.0.0").err


def test_a_taken_port_is_refused_if_asked_for_and_otherwise_passed_by(cli, started, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("dashboard", "--port", port)
        assert (outcome.status, started) == (2, [])
        assert "Give another --port" in outcome.err
        monkeypatch.setattr(server, "USUAL_PORT", port)
        cli("dashboard")
    assert started[0][1] > port


def test_a_file_is_not_a_folder(cli, started, tmp_path):
    (tmp_path / "spec.toml").touch()
    outcome = cli("dashboard", "spec.toml", "--port", "0")
    assert (outcome.status, started) == (2, [])
    assert "is a file" in outcome.err


def test_every_file_of_the_dashboard_goes_into_the_wheel():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = ["*.py", "*.pyc", *settings["tool"]["setuptools"]["package-data"]["*"]]
    files = [path for path in (ROOT / "dashboards").rglob("*.*") if path.is_file()]
    assert [path.name for path in files if not any(map(path.match, patterns))] == []

"""The real app, started as its users start it."""

import socket
import sys

import pytest
import requests

from benchmarks.rig.servers import Program, deployment, procfile_command
from benchmarks.rig.visitor import Visitor
from tests.jobs.sites import need


@pytest.mark.parametrize("kind", ["local", "gunicorn", "celery"])
def test_it_solves_on_loopback_and_checks_the_host(kind):
    if kind == "celery":
        need("redis-server")
    with deployment(kind) as site:
        request = {"task": "place", "grid": "case9", "settings": {"budget": 2}}
        news = Visitor(site.url).solve(request)
        assert news["state"] == "done", news
        assert len(site.placement(news).pmus) == 2
        sockets = site.programs[0].process.net_connections("tcp")
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        with requests.Session() as session:
            session.trust_env = False
            assert session.get(site.url, headers={"Host": "other.example"}).status_code == 400


def test_a_taken_port_gives_one_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        command = [sys.executable, "-m", "dashboard", "serve", "--no-browser", "--port", port]
        with Program(command) as server:
            assert server.process.wait(60) == 2
            (message,) = server.output.splitlines()
    assert f"Port {port} is already in use" in message


def test_a_worker_without_redis_says_what_it_needs():
    with Program(procfile_command("worker")) as worker:
        assert worker.process.wait(60) == 1
        assert worker.output.startswith("A worker needs REDIS_URL.")

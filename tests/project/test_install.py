"""The product, installed away from the checkout. Its dependencies come from this environment."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from benchmarks.rig.servers import Program, free_port, health, until

ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    subprocess.run([str(word) for word in command], cwd=cwd, check=True, capture_output=True)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ("engine", "dashboard", "assets"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    identity = (
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for words in (("init",), ("add", "."), (*identity, "commit", "-m", "Source")):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("route", [wheel, git_url])
def test_an_installed_copy_serves_the_styled_dashboard_with_its_cases(route, source, tmp_path):
    target = tmp_path / "site"
    flags = ("--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--target", target)
    run(sys.executable, "-m", "pip", "install", *flags, route(source), cwd=tmp_path)
    # Marks this copy, so that the test cannot pass on the checkout's files.
    (target / "dashboard" / "assets" / "installed.css").write_text("")
    port = free_port()
    url, session = f"http://127.0.0.1:{port}", requests.Session()
    session.trust_env = False
    variables = {"PYTHONPATH": str(target), "PMU_PLANNER_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, str(target / "bin" / "pmu-planner"), "serve", "--no-browser"]
    with Program([*command, "--port", str(port)], variables):
        until(lambda: health(url) == 200)
        linked = set(re.findall(r"assets/([\w./-]+)", session.get(url).text))
        assert {"installed.css", "theme.css", "grid.js", "icons/logo.svg"} <= linked
        assert all(session.get(f"{url}/assets/{name}").ok for name in linked)
        assert "IEEE 57" in session.get(f"{url}/_dash-layout").text
    assert (target / "dashboard" / "exports" / "report.html").exists()
    assert len(list((target / "engine" / "grid" / "cases").glob("*.xz"))) == 19

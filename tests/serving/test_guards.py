import gzip

import pytest

from tests.jobs.toy_app import create_app, toy_config

CALLBACK = "/_dash-update-component"


@pytest.fixture
def client(tmp_path):
    def make(**settings):
        return create_app(toy_config(cache_dir=tmp_path, **settings)).server.test_client()

    return make


@pytest.mark.parametrize(
    ("listening", "allowed", "host", "status"),
    [
        ("127.0.0.1", (), "127.0.0.1:8050", 200),
        ("127.0.0.1", (), "LOCALHOST:9000", 200),
        ("::1", (), "[::1]:8050", 200),
        ("127.0.0.1", (), "other.example", 400),
        ("127.0.0.1", (), "localhost.other.example", 400),
        ("127.0.0.1", (), "127.0.0.1.other.example:8050", 400),
        ("127.0.0.1", (), "other.example@localhost", 400),
        ("127.0.0.1", ("grid.example",), "grid.example", 200),
        ("0.0.0.0", (), "other.example", 200),
        ("0.0.0.0", ("grid.example",), "other.example", 400),
    ],
)
def test_the_host_header_is_checked_on_loopback_or_on_request(
    client, listening, allowed, host, status
):
    environment = {"SERVER_NAME": listening, "HTTP_HOST": host}
    response = client(allowed_hosts=allowed).get("/_dash-layout", environ_overrides=environment)
    assert response.status_code == status


def test_the_password_guards_everything_but_health(client):
    guarded = client(password="sésame")
    for path in ("/", "/_dash-layout", "/assets/jobs.js"):
        assert guarded.get(path).headers["WWW-Authenticate"].startswith("Basic")
        assert guarded.get(path, auth=("sésame", "sesame")).status_code == 401
        assert guarded.get(path, auth=("anyone", "sésame")).status_code == 200
    for path in (CALLBACK, "/_jobs/stop"):
        assert guarded.post(path, headers={"Authorization": "Bearer x"}).status_code == 401
    assert guarded.get("/health").json == {"status": "ok"}


def test_large_and_compressed_requests_are_refused(client):
    small = client(upload_mb=1)
    assert small.post("/_jobs/stop", data=bytes(1_400_000)).status_code == 204
    refused = small.post(CALLBACK, data=bytes(3_000_000))
    assert refused.status_code == 413 and "limit of 1 MB" in refused.text
    packed = small.post(CALLBACK, data=gzip.compress(b"{}"), headers={"Content-Encoding": "gzip"})
    assert packed.status_code == 415


def test_the_policy_names_no_other_host_and_allows_only_the_pages_own_scripts(client):
    headers = client().get("/").headers
    policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == "'self'"
    sources = " ".join(policy.values()).split()
    assert all(source.startswith("'") or source in ("data:", "blob:") for source in sources)
    assert "'sha256-" in policy["script-src"] and "unsafe-inline" not in policy["script-src"]
    assert headers["Referrer-Policy"] == "no-referrer"

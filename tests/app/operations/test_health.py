from tests.harness.servers import eventually


def test_health(api):
    eventually(lambda: api.get("/readyz").is_success)
    assert api.fetch("/healthz") == api.fetch("/readyz") == {"status": "ok"}

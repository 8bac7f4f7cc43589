from concurrent.futures import ThreadPoolExecutor

import pytest

from app.client import Client, ServiceError
from tests.harness.problems import two_leg
from tests.harness.servers import free_port


def test_a_refusal_carries_the_problem_document(service):
    with (
        Client(service.url) as client,
        pytest.raises(ServiceError, match="legs: is required") as caught,
    ):
        client.post_snapshot("refused", {"products": []})
    assert (caught.value.status, caught.value.problem["errors"][0]["place"]) == (422, "legs")


def test_a_call_waits_for_a_service_that_is_not_up_yet(processes, tmp_path):
    port = free_port()
    with Client(f"http://127.0.0.1:{port}") as client, ThreadPoolExecutor() as threads:
        early = threads.submit(client.post_snapshot, "n", two_leg()["snapshot"])
        processes.serve(f"sqlite:///{tmp_path}/db", workers=1, port=port)
        early.result()
        client.post_forecast("n", two_leg()["forecast"])
        run = client.wait(client.start_run("n", method="dlp")["id"])
        assert (
            client.availability("n", "AC-Y", 2, period=5).items()
            >= {"run": run["id"], "bid_price": 180}.items()
        )

from tests.harness.problems import two_leg
from tests.harness.processes import Api


def test_a_full_queue_says_to_try_later(processes, tmp_path):
    with Api(processes.serve(f"sqlite:///{tmp_path}/db", workers=0, max_queued_jobs=2).url) as api:
        api.upload(two_leg())
        first, _ = api.start_run(), api.start_run()
        refused = api.post("runs")
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "10")
        assert "bidprice_queued_tasks 2.0" in api.get("/metrics").text
        api.expect(200, "POST", f"/v1/runs/{first}/cancel")
        api.start_run()

from tests.harness.problems import two_leg


def test_one_network_cannot_reach_anothers_uploads_or_runs(api):
    run = api.optimised(two_leg())
    snapshot = api.fetch("")["snapshot"]
    api.network += "-other"
    api.upload(two_leg())
    api.expect(404, "GET", f"snapshots/{snapshot}")
    api.expect(404, "POST", "runs", {"snapshot": snapshot})
    api.expect(404, "PUT", "active-run", {"run": run})


def test_a_deleted_network_leaves_nothing_behind(api):
    run = api.optimised(two_leg())
    api.book("a", "AB-Y")
    api.expect(204, "DELETE", "")
    api.expect(404, "GET", f"/v1/runs/{run}")
    api.expect(404, "GET", "availability", product="AB-Y")

    api.upload(two_leg())
    assert api.ask("AB-Y")["reason"] == "not_optimized"
    assert api.fetch("bid-prices/history")["items"] == api.fetch("bookings")["items"] == []

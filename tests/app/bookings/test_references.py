from tests.harness.problems import two_leg


def test_a_reference_cannot_be_used_again_for_another_product(api):
    api.upload(two_leg())
    api.book("a", "AB-Y", force=True)
    assert "exists already" in api.book("a", "BC-Y", status=409, force=True)["detail"]

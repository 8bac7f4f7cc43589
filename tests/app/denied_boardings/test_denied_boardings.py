from tests.harness.problems import two_leg, with_no_shows


def test_the_least_cost_denial_list(api):
    api.upload(with_no_shows(two_leg()))
    passengers = [
        {"product": "AB-Y", "seats": 88},
        {"product": "AC-Q", "seats": 2, "id": "first"},
        {"product": "AC-Q", "id": "last"},
        {"product": "AB-Q", "seats": 2},
        {"leg": "BC", "seats": 89},
    ]
    reply = api.expect(200, "POST", "denied-boardings", {"passengers": passengers})
    denied = [
        (each["product"], each["id"], each["seats"], each["cost"]) for each in reply["denied"]
    ]
    assert denied == [("AC-Q", "first", 1, 510), ("AC-Q", "last", 1, 510), ("AB-Q", None, 1, 300)]
    assert reply["cost"] == 1320
    assert api.expect(200, "POST", "denied-boardings", {"passengers": []}) == {
        "denied": [],
        "cost": 0,
    }
    refused = api.expect(422, "POST", "denied-boardings", {"passengers": [{"leg": "ZZ"}]})
    assert refused["detail"] == "passengers[0].leg: 'ZZ' is not a leg"

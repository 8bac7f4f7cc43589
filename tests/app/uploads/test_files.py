TABLES = {
    "legs.csv": "id;capacity\nA;10\n",
    "products.csv": "id;legs;fare\nP;A;1,250\n",
    "demand.csv": "product;mean\nP;30\n",
}


def post(api, tables, **hints):
    return api.post("uploads", files=[("files", each) for each in tables.items()], params=hints)


def test_an_upload_stores_both_parts_or_neither(api):
    refused = post(api, {**TABLES, "demand.csv": "product;mean\nZ;1\n"}).json()
    assert [each["place"] for each in refused["errors"]] == [
        "products.csv row 2, column fare",
        "demand.csv row 2, column product",
    ]
    api.expect(404, "GET", "")
    stored = post(api, TABLES, decimal="comma").json()
    assert api.fetch("")["forecast"] == stored["forecast"]["id"]
    assert api.prices(api.run(method="dlp")) == {"A": 1.25}


def test_a_template_can_be_uploaded_as_it_is(api):
    reply = api.post("uploads", content=api.get("/v1/templates/hotel").content)
    assert (reply.status_code, reply.json()["snapshot"]["warnings"]) == (201, [])
    assert api.fetch("").items() >= {"leg_count": 7, "currency": "EUR", "method": None}.items()

from tests.harness.problems import two_leg


def labelled():
    problem = two_leg()
    problem["snapshot"]["legs"][1].update(origin="Basel", destination="Chur")
    for product in problem["snapshot"]["products"]:
        product["fare_class"] = product["id"][-1]
    return problem


def test_legs_are_searched_sorted_and_paged(api):
    first = api.optimised(labelled())
    api.book("a", "BC-Y", 45)
    api.run(method="dlp")
    now = api.prices()
    assert now["BC"] - 80 > abs(now["AB"] - 100)

    page = api.fetch("legs", sort="change", descending=True, limit=1)
    assert (page["total"], page["previous_run"]) == (2, first)
    expected = {"id": "BC", "load": 0.5, "bid_price": now["BC"], "change": now["BC"] - 80}
    assert page["items"][0].items() >= expected.items()
    rest = api.fetch("legs", sort="change", descending=True, cursor=page["next"])
    assert ([leg["id"] for leg in rest["items"]], rest["next"]) == (["AB"], None)
    assert [leg["id"] for leg in api.fetch("legs", search="chur bas")["items"]] == ["BC"]
    api.expect(404, "GET", "legs", leg="ZZ")


def test_an_answer_is_explained_leg_by_leg(api):
    api.upload(labelled())
    assert api.fetch("availability/explanation", product="AC-Q")["class_line"] == "Y0 Q0"
    api.run(method="dlp")
    api.book("a", "AB-Y", 86)
    explained = api.fetch("availability/explanation", product="AC-Q", seats=2)
    assert explained["answer"].items() <= api.ask("AC-Q", seats=2).items()
    assert [(leg["id"], leg["bid_price"], leg["remaining"]) for leg in explained["legs"]] == [
        ("AB", 100, 4),
        ("BC", 80, 90),
    ]
    assert explained["class_line"] == "Y4 Q0"
    assert api.fetch("availability/explanation", product="BC-Q")["class_line"] == "Y9 Q9"
    too_many = api.fetch("availability/explanation", product="AC-Y", seats=5)
    assert [leg["reason"] for leg in too_many["legs"]] == ["sold_out", None]


def test_a_legs_products_come_dearest_first(api):
    api.optimised(labelled())
    listed = [
        (each["product"], each["available"]) for each in api.fetch("products", leg="BC")["items"]
    ]
    assert listed == [("AC-Y", True), ("AC-Q", False), ("BC-Y", True), ("BC-Q", True)]
    assert api.fetch("products", search="nothing") == {"items": [], "next": None}

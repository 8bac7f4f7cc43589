"""Under overrides, what is offered is the best at the overridden prices."""

from tests.harness.selling_cases import selling_case


def override(api, kind, **fields):
    body = {"kind": kind, "reason": "a fair", "expires_at": "2199-01-01T00:00Z", **fields}
    api.expect(201, "POST", "overrides", body)


def offered(api):
    """The open products, which must be the same by every route."""
    requests = [{"product": product} for product in "YMQ"]
    batch = api.expect(200, "POST", "availability", {"requests": requests})["results"]
    singly = [product for product in "YMQ" if api.ask(product)["available"]]
    assert [answer["available"] for answer in batch] == [product in singly for product in "YMQ"]
    assert api.expect(200, "POST", "offers", {"segment": "s"})["offered"] == singly
    return singly


def test_a_ceiling_gives_the_best_offer_at_its_price(api):
    """At 90, Y alone earns 210 / 1.5 = 140 a customer, and with M (210 + 220) / 3.5 = 123."""
    api.optimised(selling_case("ceiling-under-choice"), "rlp")
    override(api, "ceiling", leg="L", value=90)
    assert api.ask("Q")["bid_price"] == 90  # Q clears it, and is still not worth offering.
    assert offered(api) == ["Y"]


def test_closing_a_product_changes_what_its_rivals_are_answered(api):
    """Seats are free here. Y alone earns 300 / 1.25 = 240 a customer, and with M 700 / 3.25 = 215.

    Without Y, M alone earns 400 / 2.25 = 178, and with Q 800 / 6.25 = 128.
    """
    problem = selling_case("ceiling-under-choice")
    problem["forecast"]["segments"][0].update(mean=1, no_purchase=0.25)
    api.optimised(problem)
    assert offered(api) == ["Y"]
    override(api, "close", product="Y")
    assert offered(api) == ["M"]


def test_a_multiplier_of_one_changes_nothing(api):
    api.optimised(selling_case("multiplier-of-one"), "dp")
    before = api.ask("G")
    override(api, "multiplier", leg="L", value=1)
    after = api.ask("G")
    assert after.pop("overrides")
    assert after == before
    assert after["seats_available"] == 4

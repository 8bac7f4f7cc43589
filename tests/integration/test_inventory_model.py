"""Sales through two API processes at once, against a model of what the counts must be."""

import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.harness.processes import Api

CAPACITY = 12
# Paths in both directions, which would deadlock if legs were locked one by one.
PRODUCTS = {"A": ("A", 1), "AB": ("AB", 1), "BA": ("BA", 1), "CBA": ("CBA", 1), "BC2": ("BC", 2)}
parties = st.lists(
    st.tuples(st.sampled_from(sorted(PRODUCTS)), st.integers(1, 3)), min_size=1, max_size=8
)


def seats_of(bookings):
    seats = Counter()
    for product, party in bookings:
        legs, units = PRODUCTS[product]
        seats.update(dict.fromkeys(legs, party * units))
    return seats


def snapshot(booked, as_of):
    return {
        "as_of": as_of.isoformat(),
        "legs": [{"id": leg, "capacity": CAPACITY, "booked": booked[leg]} for leg in "ABC"],
        "products": [
            {"id": name, "legs": list(legs), "units": units, "fare": 1}
            for name, (legs, units) in PRODUCTS.items()
        ],
    }


class Sales(RuleBasedStateMachine):
    def __init__(self, apis):
        super().__init__()
        self.apis, self.live, self.used = apis, {}, {}
        apis[0].network = apis[1].network = uuid.uuid4().hex
        self.take_snapshot()
        apis[0].optimised({"snapshot": self.taken, "forecast": {"demand": []}})

    def at_once(self, calls):
        with ThreadPoolExecutor(len(calls)) as threads:
            return list(threads.map(lambda each: each[1](self.apis[each[0] % 2]), enumerate(calls)))

    @rule()
    def take_snapshot(self):
        """As a reservation system would: the true counts now, to be posted some time later."""
        self.taken = snapshot(seats_of(self.live.values()), datetime.now(UTC))

    @rule(asked=parties, among_a_snapshot=st.booleans())
    def book(self, asked, among_a_snapshot):
        bodies = [
            {"id": uuid.uuid4().hex, "product": product, "seats": party} for product, party in asked
        ]
        # Each is sent twice, to both processes.
        calls = [
            lambda api, body=body: api.post("bookings", json=body)
            for body in bodies
            for _ in range(2)
        ]
        posting = [lambda api: api.expect(201, "POST", "snapshots", self.taken)] * among_a_snapshot
        replies = self.at_once([*calls[:2], *posting * 2, *calls[2:]])
        statuses = [
            reply.status_code for reply in replies[:2] + replies[2 + 2 * among_a_snapshot :]
        ]

        refused = []
        for number, (body, party) in enumerate(zip(bodies, asked, strict=True)):
            pair = sorted(statuses[2 * number : 2 * number + 2])
            assert pair in ([200, 201], [409, 409])
            if pair == [409, 409]:
                refused.append(party)
            else:
                self.live[body["id"]] = self.used[body["id"]] = party
        for party in refused:
            assert max(seats_of([*self.live.values(), party]).values()) > CAPACITY

    @precondition(lambda self: self.used)
    @rule(data=st.data())
    def cancel(self, data):
        reference = list(self.used)[data.draw(st.integers(0, 100)) % len(self.used)]
        self.at_once([lambda api: api.expect(200, "DELETE", f"bookings/{reference}")] * 2)
        self.live.pop(reference, None)

    @precondition(lambda self: self.used)
    @rule()
    def reuse_an_id(self):
        reference, (product, party) = next(iter(self.used.items()))
        assert (
            "exists already"
            in self.apis[1].book(reference, product, party + 1, status=409)["detail"]
        )

    @invariant()
    def counts_are_those_of_the_live_bookings(self):
        booked = {leg["id"]: leg["booked"] for leg in self.apis[1].fetch("inventory")["legs"]}
        assert Counter(booked) == seats_of(self.live.values())
        assert max(booked.values()) <= CAPACITY


def test_concurrent_sales(processes, database_url):
    first, second = (Api(processes.serve(database_url, workers=count).url) for count in (1, 0))
    with first, second:
        run_state_machine_as_test(
            lambda: Sales([first, second]),
            settings=settings(max_examples=6, stateful_step_count=15),
        )

"""Sales and late messages through two API processes, against a model of the true counts."""

import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, datetime

import pytest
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


@dataclass(eq=False)
class Message:
    """A request that a reservation system has yet to send, or has sent and may send again."""

    at: str
    method: str
    path: str
    json: dict | None = None
    params: dict | None = None
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def send(self, api):
        headers = {"Idempotency-Key": self.key}
        return api.request(
            self.method, self.path, json=self.json, params=self.params, headers=headers
        )


class LateMessages(RuleBasedStateMachine):
    """A reservation system that keeps the true counts, and tells the service when it pleases."""

    def __init__(self, apis):
        super().__init__()
        self.apis = apis
        apis[0].network = apis[1].network = uuid.uuid4().hex
        self.booked = Counter(A=2)
        self.capacity = dict.fromkeys("ABC", CAPACITY)
        #: By booking, its product and the seats that it still holds.
        self.held = {}
        self.unsent = []
        self.sent = []
        first = self.count()
        self.counted_at = first["as_of"]
        apis[0].optimised({"snapshot": first, "forecast": {"demand": []}})
        self.sell_some([("AB", 3), ("BC2", 2)], is_told_at_once=False)

    def count(self):
        counted = snapshot(self.booked, datetime.now(UTC))
        for leg in counted["legs"]:
            leg["capacity"] = self.capacity[leg["id"]]
        return counted

    def happens(self, method, path, body=None, **query):
        at = datetime.now(UTC).isoformat()
        if body:
            self.unsent.append(Message(at, method, path, json={**body, "occurred_at": at}))
        else:
            self.unsent.append(Message(at, method, path, params={**query, "occurred_at": at}))

    def sell(self, product, party):
        reference = uuid.uuid4().hex
        self.held[reference] = (product, party)
        self.booked.update(seats_of([(product, party)]))
        return {"id": reference, "product": product, "seats": party, "force": True}

    @rule(asked=parties, is_told_at_once=st.booleans())
    def sell_some(self, asked, is_told_at_once):
        for product, party in asked[:3]:
            if is_told_at_once:
                self.apis[0].expect(201, "POST", "bookings", self.sell(product, party))
            else:
                self.happens("POST", "bookings", self.sell(product, party))

    @precondition(lambda self: self.held)
    @rule(choice=st.integers(0, 100), steps=st.sampled_from([["one", "rest"], ["one"], ["rest"]]))
    def cancel(self, choice, steps):
        reference = list(self.held)[choice % len(self.held)]
        product, party = self.held.pop(reference)
        for step in steps[:party]:
            leaving = 1 if step == "one" else party
            party -= leaving
            self.booked.subtract(seats_of([(product, leaving)]))
            self.happens(
                "DELETE", f"bookings/{reference}", **({"seats": 1} if step == "one" else {})
            )
            self.take_snapshot()
        if party:
            self.held[reference] = (product, party)

    @rule(leg=st.sampled_from("ABC"), change=st.integers(-3, 3))
    def adjust(self, leg, change):
        without_booking = self.booked[leg] - seats_of(self.held.values())[leg]
        change = max(change, -without_booking)
        self.booked[leg] += change
        body = {"id": uuid.uuid4().hex, "legs": [{"id": leg, "change": change}]}
        self.happens("POST", "inventory/adjustments", body)

    @rule(leg=st.sampled_from("ABC"), capacity=st.sampled_from([0, 5, CAPACITY]))
    def change_aircraft(self, leg, capacity):
        self.capacity[leg] = capacity
        self.happens("PUT", "inventory", {"legs": [{"id": leg, "capacity": capacity}]})

    @rule(leg=st.sampled_from("ABC"))
    def count_one_leg(self, leg):
        self.happens("PUT", "inventory", {"legs": [{"id": leg, "booked": self.booked[leg]}]})

    @rule()
    def take_snapshot(self):
        counted = self.count()
        self.unsent.append(Message(counted["as_of"], "POST", "snapshots", json=counted))

    @precondition(lambda self: self.unsent)
    @rule(order=st.randoms(use_true_random=False), share=st.sampled_from([0.5, 1]))
    def deliver(self, order, share):
        order.shuffle(self.unsent)
        for message in self.unsent[: int(share * len(self.unsent))]:
            self.send(message)
            self.counts_are_true_once_all_since_the_snapshot_is_told()

    def send(self, message):
        reply = message.send(self.apis[len(self.sent) % 2])
        if (message.method, reply.status_code) == ("DELETE", 404):
            return  # It has overtaken its sale, and is tried again later.
        assert reply.is_success, reply.text
        self.unsent.remove(message)
        self.sent.append(message)
        if message.path == "snapshots":
            self.counted_at = message.at

    @precondition(lambda self: self.sent)
    @rule(choice=st.integers(0, 100))
    def deliver_again(self, choice):
        assert self.sent[choice % len(self.sent)].send(self.apis[choice % 2]).is_success

    @invariant()
    def counts_are_true_once_all_since_the_snapshot_is_told(self):
        untold = [each for each in self.unsent if each.path != "snapshots"]
        # A cancellation of the rest stands in for a part before it, until that part arrives.
        if any(each.at > self.counted_at or each.method == "DELETE" for each in untold):
            return
        legs = self.apis[1].fetch("inventory")["legs"]
        assert {leg["id"]: (leg["capacity"], leg["booked"]) for leg in legs} == {
            leg: (self.capacity[leg], self.booked[leg]) for leg in "ABC"
        }

    def teardown(self):
        """Sends what is left, the latest first. Any snapshot must then give the true counts."""
        for _ in ("all", "those that overtook their sale"):
            for message in self.unsent[::-1]:
                self.send(message)
        assert self.unsent == []
        self.counts_are_true_once_all_since_the_snapshot_is_told()
        for message in self.sent:
            if message.path == "snapshots":
                self.apis[0].expect(201, "POST", "snapshots", message.json)
                self.counts_are_true_once_all_since_the_snapshot_is_told()


@pytest.fixture
def apis(processes, database_url):
    first, second = (Api(processes.serve(database_url, workers=count).url) for count in (1, 0))
    with first, second:
        yield [first, second]


def test_counts_agree_with_the_model(apis):
    """One test for both machines, since starting the processes takes longer than either."""
    for machine in (Sales, LateMessages):
        run_state_machine_as_test(
            lambda machine=machine: machine(apis),
            settings=settings(max_examples=6, stateful_step_count=15),
        )

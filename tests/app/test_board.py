import json

from sqlalchemy import update

from app.availability.board import Board
from app.storage.tables import inventory, networks
from tests.harness.problems import NOW, two_leg


def test_memory_follows_a_database_that_has_gone_back(office):
    board = office.service.board
    assert board.load("n").remaining == [90, 90]
    office.do(lambda connection: connection.execute(update(networks).values(version=1)))
    office.do(lambda connection: connection.execute(update(inventory).values(booked=5, version=1)))
    board.follow()
    assert board.peek("n").remaining == [85, 85]


def test_past_its_budget_the_network_asked_for_longest_ago_makes_room(office):
    uploads = office.service.uploads
    for name in "abc":
        uploads.add_snapshot(name, json.dumps(two_leg()["snapshot"]).encode(), "me", NOW)
    board = Board(office.database, uploads, most_bytes=2 * office.service.board.load("n").bytes)
    for name in "abac":
        board.load(name)
    assert [board.peek(name) is not None for name in "abc"] == [True, False, True]
    assert board.load("b").remaining == [90, 90]

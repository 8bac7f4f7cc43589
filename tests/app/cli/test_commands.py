import json
import re
import shlex
import signal

import httpx
import pytest

from tests.harness.problems import EXAMPLES, compiled, one_leg, two_leg
from tests.harness.processes import Api, bidprice, printed_json
from tests.harness.servers import eventually, free_port

TWO_LEG = EXAMPLES / "two-leg.json"


def test_optimize_prints_a_table_with_ids_as_they_are(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(two_leg()).replace('"AB"', '"[red]:a:"'))
    printed = bidprice("optimize", tmp_path / "p.json", "--method", "dlp").stdout
    assert re.search(r"\[red\]:a: +90 +90 +100\.00", printed)
    assert "at most 20,600.00" in printed


def test_prices_are_the_same_on_any_number_of_workers(tmp_path):
    path = tmp_path / "hub.json"
    path.write_text(bidprice("generate", "hub", "--seed", 4).stdout)
    one, three = (
        printed_json("optimize", path, "--seed", 7, "--samples", 900, "--workers", n)
        for n in (1, 3)
    )
    assert one["options"] == {"samples": 900, "seed": 7}
    assert (one["legs"], one["upper_bound"]) == (three["legs"], three["upper_bound"])


def test_generate_is_seeded_and_meets_its_load():
    first, again, other = (
        printed_json("generate", "hub", "--seed", seed, "--banks", 2) for seed in (1, 1, 2)
    )
    assert first == again != other
    problem = compiled(first)
    assert problem.network.load(problem.expected).sum() / problem.seats.sum() == pytest.approx(
        1.2, abs=1e-3
    )


def test_convert():
    assert printed_json("convert", TWO_LEG) == two_leg()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["optimize", "absent.json"], "absent.json: No such file"),
        (["optimize", TWO_LEG, "--method", "magic"], "'magic' is not one of"),
        (["optimize", TWO_LEG, "--samples", 0], "--samples: must be greater"),
        (["optimize", TWO_LEG, "--days-prior", "nan"], "--days-prior: must be a finite"),
        (["convert", EXAMPLES], "has no legs.csv"),
        (["generate", "hub", "--classes", 99], "classes: must be from"),
        (["push", TWO_LEG, "--network", "a/b"], "--network: must be"),
        (["push", TWO_LEG, "--network", "a", "--url", "localhost"], "--url: must be"),
        (["push", TWO_LEG, "--network", "a", "--url", "http://127.0.0.1:1\r"], "--url: must be"),
        (["simulate", TWO_LEG, "--replications", 0], "--replications: must be greater"),
        (["simulate", TWO_LEG, "--chart", "absent/a.png"], "--chart: must end in"),
        (["worker"], "BIDPRICE_BROKER_URL: must be set"),
    ],
)
def test_bad_input_exits_2_with_a_message(arguments, message):
    done = bidprice(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_database_that_cannot_be_used_is_named_without_its_password():
    unknown = bidprice("migrate", database_url="mysql://me:secret@127.0.0.1/db")
    absent = bidprice("migrate", database_url=f"postgresql://me:secret@127.0.0.1:{free_port()}/db")
    assert (unknown.returncode, absent.returncode) == (2, 1)
    for done in (unknown, absent):
        assert "BIDPRICE_DATABASE_URL" in done.stderr
        assert not re.search("secret|Traceback", done.stderr)


def test_push_uploads_runs_and_waits(api):
    target = ["--url", api.base_url, "--network", api.network]
    result = printed_json("push", TWO_LEG, *target, "--method", "dlp")
    assert result == api.fetch("bid-prices")
    assert "is not active" in bidprice("push", TWO_LEG, *target, "--no-activate").stdout
    assert api.ask("AB-Y")["run"] == result["run"]


def test_push_uploads_nothing_unless_all_is_sound(api, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(one_leg(mean=-1)))
    target = ["--url", api.base_url, "--network", api.network]
    assert bidprice("push", tmp_path / "p.json", *target).returncode == 2
    assert bidprice("push", TWO_LEG, *target, "--period", 1000).returncode == 2
    api.expect(404, "GET", "")


def test_push_tells_each_bad_outcome_by_its_status(processes, tmp_path):
    away = ["--url", f"http://127.0.0.1:{free_port()}", "--patience", 0]
    assert bidprice("push", TWO_LEG, "--network", "test", *away).returncode == 3

    url = processes.serve(f"sqlite:///{tmp_path}/db", workers=0).url
    command = ["push", TWO_LEG, "--network", "test", "--url", url]
    assert bidprice(*command, "--timeout", 0).returncode == 4

    waiting = processes.start(["bidprice", *command])
    with Api(url) as api:
        newest = eventually(lambda: api.fetch("runs")["items"][:-1])[0]
        api.expect(200, "POST", f"/v1/runs/{newest['id']}/cancel")
    assert waiting.wait(60) == 1


def test_the_requests_that_the_demo_prints_work(processes):
    demo = processes.start(["bidprice", "demo", "--port", 0])
    demo.wait_to_print("Ctrl-C")
    assert re.search(r"-Y +open.*-H +below_bid_price", demo.output, re.DOTALL)
    commands = re.findall(r"^  (curl .*)$", demo.output, re.MULTILINE)
    assert len(commands) >= 3
    for command in commands:
        _, url, *rest = shlex.split(command)
        body = {"content": rest[-1], "headers": [rest[1].split(": ")]} if rest else {}
        assert httpx.request("POST" if rest else "GET", url, **body).is_success
    demo.send_signal(signal.SIGINT)
    assert demo.wait(60) == 0


def test_tables_give_the_price_of_a_seat_in_each_period(tmp_path):
    (tmp_path / "p.json").write_text(
        json.dumps(one_leg(capacity=2, probabilities=[0.5], forecast={"periods": 3}))
    )
    (leg,) = printed_json("optimize", tmp_path / "p.json", "--method", "lagrangian", "--tables")[
        "legs"
    ]
    assert leg["table"] == [[75, 25], [50, 0], [0, 0]]


def test_simulate_prints_a_table_and_draws_a_chart(tmp_path):
    flags = ["--method", "dlp", "--method", "emsr", "--replications", 20, "--workers", 2]
    printed = bidprice("simulate", TWO_LEG, *flags, "--chart", tmp_path / "chart.svg").stdout
    assert re.search(r"emsr +19,\d{3} ± \d+ +[12],\d{3} ± \d+", printed)
    assert "Gain over dlp" in (tmp_path / "chart.svg").read_text()


@pytest.mark.parametrize(
    ("shape", "legs", "products"), [(1, 102, 7462), (2, 62, 5687), (3, 20, 960)]
)
def test_the_shapes_of_talluri_and_van_ryzin(shape, legs, products):
    network = compiled(printed_json("generate", "talluri-van-ryzin", "--shape", shape)).network
    assert (len(network.leg_ids), len(network.product_ids)) == (legs, products)


@pytest.mark.parametrize(
    ("family", "legs", "products"), [("one-hub", 16, 144), ("two-hub", 18, 150)]
)
def test_the_no_show_families(family, legs, products):
    problem = compiled(printed_json("generate", family, "--low-show-up", 0.7, "--load", 1.6))
    network = problem.network
    assert (len(network.leg_ids), len(network.product_ids)) == (legs, products)
    assert network.load(
        problem.expected * network.show_up[:, 0]
    ).sum() / network.capacity.sum() == pytest.approx(1.6, abs=0.02)
    assert (network.denied_costs == 4 * network.fares).all()


@pytest.mark.parametrize(
    ("family", "sizes"), [("parallel-flights", (6, 6, 1)), ("hub-and-spoke", (8, 24, 8))]
)
def test_the_choice_families(family, sizes):
    problem = compiled(printed_json("generate", family))
    assert (len(problem.seats), len(problem.in_play), len(problem.segments.no_purchase)) == sizes

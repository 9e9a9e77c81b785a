"""report.html, as Chromium shows it."""

import csv
import json
import re
import shlex
import signal
import subprocess

import pytest

SOLVES = {
    "fleet": "fleet --demand in/demand.csv --travel-times in/travel_times.csv --distances in/distances.csv"
    " --zones in/zones.csv --interval 15m",
    "blocks": "blocks in/trips.csv --depots in/depots.csv --layover 5m",
    "carshare": "carshare in",
    "dispatch": "dispatch in",
    "rebalance": "rebalance in --capacity 6 --handling 30s",
}
HOSTILE = "</title></svg><img src=x onerror=alert(1)>\"'&lt;<script>alert(2)</script>"


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def example(root, tmp_path):
    """Copies an example to the folder `in`, with some labels replaced."""

    def example(problem, **renamed):
        (tmp_path / "in").mkdir()
        for source in (root / "examples" / problem).iterdir():
            with source.open() as old, (tmp_path / "in" / source.name).open("w", newline="") as new:
                csv.writer(new).writerows([renamed.get(field, field) for field in row] for row in csv.reader(old))
        return SOLVES[problem]

    return example


@pytest.fixture
def umlauf(binary, tmp_path):
    def umlauf(words, status=0, until=None):
        """Presses Ctrl-C at the first line of the log that matches `until`."""
        command, log = [binary, *shlex.split(words)], ""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=tmp_path, env={"UMLAUF_LOG": "info"}, **pipes) as child:
            for line in child.stderr:
                log += line
                if until and re.search(until, line):
                    child.send_signal(signal.SIGINT)
                    until = None
            printed = child.stdout.read()
        assert child.returncode == status, log
        return printed.removeprefix("umlauf ").replace("--time-limit 60s", "")

    return umlauf


@pytest.fixture
def report(umlauf, visit, tmp_path):
    def report(words, status=0, until=None, **options):
        umlauf(f"{words} --out out", status, until)
        path = tmp_path / "out/report.html"
        assert path.stat().st_size < 5_000_000
        assert not re.search(r'"[^"<>]*(NaN|inf)[ LMh"]', path.read_text())
        return visit(path.as_uri(), offline=True, **options)

    return report


def top(page):
    return " ".join(page.inner_text("header").split())


def notes(page, selector):
    return page.locator(f"{selector} > title").all_text_contents()


def test_fleet_shows_its_proof_its_day_and_a_map_with_north_up(example, report, tmp_path):
    page = report(example("fleet"))
    assert "Proven optimal Vehicles 37.5 proven least Empty km 241.25 proven least" in top(page)
    wanted = [
        f"{row['loaded']} loaded, {row['empty']} empty, {row['idle']} idle"
        for row in rows(tmp_path / "out/intervals.csv")
    ]
    assert [note.split("\n")[1] for note in notes(page, "rect")] == wanted
    assert "Window 1: intervals 0 to 7, 00:00 to 02:00" in notes(page, "path")
    assert notes(page, "[aria-label=Starts] circle") == ["Centre: 20", "Suburb: 0", "Airport: 0"]
    assert notes(page, "[aria-label=Ends] circle") == ["Suburb: 17.5", "Airport: 2.5", "Centre: 0"]
    suburb, airport, _ = (circle.bounding_box() for circle in page.locator("[aria-label=Ends] circle").all())
    assert suburb["y"] < airport["y"] and suburb["x"] < airport["x"]


def test_blocks_has_each_trip_under_its_depot_and_as_long_as_it_takes(example, report, tmp_path):
    page = report(example("blocks"))
    assert "2 vehicles for 6 trips Proven optimal" in top(page)
    for depot in rows(tmp_path / "out/depots.csv"):
        trips = [row["trip_id"] for row in rows(tmp_path / "out" / depot["file"]) if row["kind"] == "trip"]
        assert [note.split(",")[0] for note in notes(page, f"[aria-label='Depot {depot['depot_id']}'] path")] == [
            f"Trip {trip}" for trip in trips
        ]
    # 06:30 to 07:00, and 07:10 to 07:40.
    first, second, _ = page.locator("[aria-label='Depot North'] path:has(title)").evaluate_all(
        "all => all.map(one => [one.getBBox().x, one.getBBox().width])"
    )
    assert (second[0] - first[0]) / first[1] == pytest.approx(40 / 30, rel=0.03)
    assert page.locator("section:has-text('Bounds over time') path.line").count() == 4


def test_carshare_has_each_step_with_its_charge(example, report):
    page = report(example("carshare"))
    assert "2 cars for 3 customers Proven optimal Cost 145,000 proven least" in top(page)
    assert "Charging\n08:35 Airport, 10%\n09:05 Airport, 16%" in notes(page, "path")
    assert page.locator("path.level").count() == 2


def test_dispatch_has_its_actions_and_claims_no_proof(example, report, tmp_path):
    page = report(example("dispatch"))
    assert "Period 0: 1 load, 1 empty move and 0 waits Feasible, not proven optimal" in top(page)
    shown = [row.locator("td").all_text_contents() for row in page.locator("section:has-text('Actions') tr").all()]
    assert shown[1:4] == [list(row.values()) for row in rows(tmp_path / "out/actions.csv")]


def test_a_simulation_ranks_the_policies(umlauf, report, tmp_path):
    page = report(umlauf("generate dispatch --out in") + " --simulate 3 --policy myopic,expected")
    policies = json.loads((tmp_path / "out/summary.json").read_text())["policies"]
    assert f"The {max(policies, key=lambda name: policies[name]['profit'])} policy earns the most" in top(page)
    assert page.locator("[aria-label=Policies] .bars").count() == 4
    assert page.locator("section:has-text('p-value') tr").count() == 1 + len(rows(tmp_path / "out/comparisons.csv"))


def test_a_tour_passes_through_its_stations_on_the_map(example, report, tmp_path):
    page = report(example("rebalance"))
    assert "1 carrier to move 12 vehicles Proven optimal" in top(page)
    circles = page.locator(".map circle").all()
    places = {
        one.text_content().removeprefix("Depot ").split(":")[0]: f"{one.get_attribute('cx')} {one.get_attribute('cy')}"
        for one in circles
    }
    wanted = "M" + "L".join(places[row["station_id"]] for row in rows(tmp_path / "out/tours.csv"))
    assert page.locator(".map path:has(title)").get_attribute("d") == wanted


def test_a_search_that_was_cut_short_has_its_gap_at_the_top(umlauf, report, tmp_path):
    page = report(umlauf("generate rebalance --stations 80 --out in"), until=r"vehicles .*at least [1-9]")
    gap = json.loads((tmp_path / "out/summary.json").read_text())["gap"]
    assert f"Feasible: cost within {round(100 * gap, 2):g}% of the least" in top(page)
    assert "Bounds over time" in page.inner_text("main")


def test_a_result_without_a_solution_says_why(example, report, tmp_path):
    page = report(example("rebalance", Hill=HOSTILE) + " --shift 10m", status=3)
    assert "There is no solution Infeasible" in top(page)
    assert json.loads((tmp_path / "out/summary.json").read_text())["reason"] in top(page)


@pytest.mark.parametrize(
    ("problem", "labels"),
    [
        ("fleet", ["Centre"]),
        ("blocks", ["North", "Campus", "2a"]),
        ("carshare", ["red", "Airport", "b2"]),
        ("dispatch", ["T1", "Liege", "steel"]),
        ("rebalance", ["Hill"]),
    ],
)
def test_labels_stay_text_on_a_narrow_screen(example, report, problem, labels):
    renamed = {label: f"{number}{HOSTILE}" for number, label in enumerate(labels)}
    page = report(example(problem, **renamed), viewport={"width": 380, "height": 800})
    assert all(label in page.text_content("main") for label in renamed.values())
    assert page.locator("script, img, [onerror]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_stuttgart_has_every_zone_on_its_maps(umlauf, report):
    page = report(umlauf("generate fleet --zones 1175 --intervals 12 --out in"))
    assert page.locator("circle > title").count() == 3 * 1175


def test_a_berlin_has_every_vehicle(umlauf, report, tmp_path):
    page = report(umlauf("generate blocks --lines 250 --depots 44 --out in"), until="INFO vehicles")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["trips"] > 20_000 and page.locator(".bars").count() == summary["vehicles"]


def test_a_schedule_that_is_too_large_to_draw_says_what_it_leaves_out(report, tmp_path):
    trips = "".join(f"{'&' * 90}{number},A,B,7:00,8:00\n" for number in range(20_000))
    (tmp_path / "trips.csv").write_text("trip_id,from_stop,to_stop,departure,arrival\n" + trips)
    page = report("blocks trips.csv")
    shown = page.locator(".bars").count()
    assert shown > 1000 and f"This shows {shown:,} of 20,000 vehicles" in page.text_content("main")

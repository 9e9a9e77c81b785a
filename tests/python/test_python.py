"""`umlauf.fleet` and `umlauf.blocks`: known answers, the command line's answers, and docs/python.md."""

import csv
import datetime
import doctest
import importlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ODD_LABELS = [
    "007",
    "7",
    "=1+1",
    "'quoted",
    'a,"b";c',
    "Möhringen/Süd",
    "-1",
    "NA",
    "destination",
    "two\nlines",
    "東京",
]


@pytest.fixture(scope="module")
def site(root, binary, tmp_path_factory):
    """A folder with the package laid out as in the wheel, which test_package.py installs."""
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(root / "python/umlauf", folder / "umlauf")
    (folder / "umlauf/bin").mkdir()
    (folder / "umlauf/bin/umlauf").symlink_to(binary)
    return folder


@pytest.fixture(scope="module")
def umlauf(site):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        yield importlib.import_module("umlauf")


@pytest.fixture(autouse=True)
def tidy(umlauf, tmp_path, tmp_path_factory, monkeypatch):
    """Each test runs in a folder of its own. It must expect its warnings, and leave no scratch files."""
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("TMPDIR", str(scratch))
    with warnings.catch_warnings():
        warnings.simplefilter("error", umlauf.UmlaufWarning)
        warnings.filterwarnings("ignore", ".*only rounding")
        yield
    assert list(scratch.iterdir()) == []


@pytest.fixture
def command(binary):
    return lambda *words: subprocess.check_output([binary, *words], text=True)


@pytest.fixture
def town():
    """Thirty leave A, and 25 leave it again an hour later: so 30 vehicles, of which 25 return empty, 12 km each."""
    demand = np.zeros((5, 2, 2))
    demand[0, 0, 1], demand[4, 0, 1] = 30, 25
    times, km = np.array([[0, 20], [25, 0]]), np.array([[0, 11], [12, 0]])
    return {"demand": demand, "travel_times": times, "distances": km, "interval": "15m", "zones": ["A", "B"]}


@pytest.fixture
def network(root):
    """The example of docs/blocks.md."""
    trips, depots = (pd.read_csv(root / "examples/blocks" / name) for name in ["trips.csv", "depots.csv"])
    return {"timetable": trips, "depots": depots, "layover": "5m"}


def columns(path):
    with open(path, encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [row[index] for row in rows] for index, name in enumerate(header)}


def assert_same(result, folder):
    assert result.summary | {"seconds": 0} == json.loads((folder / "summary.json").read_text()) | {"seconds": 0}
    for name, table in result.tables.items():
        theirs = pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False)
        assert list(table) == list(theirs)
        for key, ours in table.items():
            written = theirs[key] if ours.dtype == object else [float(field or "nan") for field in theirs[key]]
            np.testing.assert_array_equal(ours, written)


def test_the_manuals_examples(umlauf, root):
    page = (root / "docs/python.md").read_text().replace("```\n", "\n")
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", "docs/python.md", 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.failed == 0 and outcome.attempted > 10


def test_fleet_answers_the_questions_that_follow(umlauf, town):
    assert umlauf.fleet(**town, vehicles=40).summary["cost"] == 15 * 12
    assert list(umlauf.fleet(**town, vehicles=28).tables["unserved"]["trips"]) == [2]
    assert umlauf.fleet(**town, cyclic=True).summary["cost"] == 55 * 12
    curve = umlauf.fleet(**town, curve=True).tables["curve"]
    assert [list(curve[name][::11]) for name in ["vehicles", "cost"]] == [[30, 55], [300, 0]]
    days = umlauf.fleet(**town, whole=True, occupancy=5, dwell="5m").tables["itineraries"]
    assert (max(days["vehicle"]), list(days["kind"]).count("loaded")) == (6, 11)


def test_fleet_takes_trip_records(umlauf):
    noon = pd.Timestamp("2026-03-04 12:00")
    leaving = noon + pd.to_timedelta([0, 700, 0, 86400], unit="s")
    records = pd.DataFrame({"origin": "A", "destination": "B", "departure": leaving, "kind": [1, 2, 3, 1]})
    records["arrival"] = leaving + pd.Timedelta(seconds=100)
    given = {"travel_times": [[0, 10], [10, 0]], "distances": [[0, 4], [4, 0]], "zones": ["A", "B"], "date": noon}
    result = umlauf.fleet(records, exact=True, where={"kind": [1, 2]}, out="kept", **given)
    assert (result.status, result.vehicles, result.cost) == ("optimal", 1, 4)
    assert list(result.tables["itineraries"]["departure"]) == [43200, 43300, 43900]
    assert list(umlauf.fleet(records, exact=True, vehicles=1, **given).tables["unserved"]["arrival"]) == [43300]
    assert umlauf.fleet(records, interval="5m", where={"kind": 3}, **given).vehicles == 1
    renamed = records.rename(columns={"origin": "whence"})
    assert umlauf.fleet(renamed, exact=True, columns={"origin": "whence"}, **given).vehicles == 2
    for demand, arguments, message in [
        (records, {"where": {"kind": "1,2"}}, "cannot have a comma"),
        (records, {"where": "kind=1"}, "where must be a dict by column, not str"),
        (records, {"columns": ["origin"]}, "columns must be a dict by column, not list"),
        (records, {"zones": ["A", "B"]}, "give both or neither"),
        (records, {"xy": [[0, 0], [1, 1]]}, "give both or neither"),
        (records, {"distances": [1, 2]}, "distances has the shape"),
        (pd.DataFrame([[0, 1], [1, 0]]), {}, "a matrix needs a profile"),
    ]:
        with pytest.raises(umlauf.InputError, match=message):
            umlauf.fleet(demand, exact=True, **arguments)

    places = {"start_x": [10, 990], "start_y": [0, 0], "end_x": [600, 0], "end_y": [0, 0]}
    times = {"departure": ["8:00", "8:10"], "arrival": ["8:10", "8:20"]}
    with pytest.warns(umlauf.UmlaufWarning, match="derived from 2 of 2 records"):
        result = umlauf.fleet(places | times, exact=True, grid="500m")
    assert (result.vehicles, list(result.tables["zones"]["x"])) == (1, [250, 750])


def test_fleet_finds_the_known_answer(umlauf, town, tmp_path):
    result = umlauf.fleet(**town)
    assert (result.status, result.vehicles, result.cost) == ("optimal", 30, 300)
    empty = pd.DataFrame(result.tables["empty_trips"])
    assert empty.to_dict("records") == [{"origin": "B", "destination": "A", "interval": 2, "vehicles": 25}]
    assert (empty["interval"].dtype, empty["vehicles"].dtype) == (np.int64, np.float64)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"objective": "vehicles", "method": "whole", "threads": 1}, "--objective vehicles --method whole"),
        ({"demand_interval": "30m"}, "--demand-interval 30m"),
        (
            {"method": "rolling", "window": np.int32(9), "overlap": 1, "allow_short_overlap": True},
            "--method rolling --window 9 --overlap 1 --allow-short-overlap",
        ),
    ],
)
def test_fleet_agrees_with_the_command_line(umlauf, command, tmp_path, options, flags):
    words = shlex.split(command("generate", "fleet", "--zones", "25", "--out", "city"))[1:]
    command(*words, *flags.split())
    demand, times, km = (words[words.index(flag) + 1] for flag in ["--demand", "--travel-times", "--distances"])
    times, km = (pd.read_csv(name, dtype={"origin": str, "destination": str}) for name in [times, km])
    zones = times["origin"].unique()
    times, km = (
        table.set_index(["origin", "destination"]).squeeze().unstack().loc[zones, zones] for table in [times, km]
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*overlap")
        result = umlauf.fleet(np.load(demand), times, distances=km, zones=zones, interval="15m", **options)
    assert list(result.tables) == ["start", "empty_trips", "intervals"]
    assert_same(result, tmp_path / "umlauf-out")


@pytest.mark.parametrize(
    "dtype", ["i1", "u1", ">i2", "u4", "i8", "u8", "f2", "f4", ">f4", ">f8", np.longdouble, object]
)
@pytest.mark.parametrize(
    "layout",
    [np.ascontiguousarray, np.asfortranarray, lambda array: np.flip(np.repeat(np.flip(array), 2, -1))[..., ::2]],
    ids=["rows", "columns", "strided"],
)
def test_arrays_of_any_type_and_order(umlauf, town, dtype, layout):
    arrays = {name: layout(town[name].astype(dtype)) for name in ["demand", "travel_times", "distances"]}
    result = umlauf.fleet(**town | arrays)
    assert (result.vehicles, result.cost) == (30, 300)


def test_booleans_are_single_trips(umlauf, town):
    assert umlauf.fleet(**town | {"demand": town["demand"] > 0}).cost == 12


def test_single_precision_keeps_its_decimals(umlauf, town):
    assert umlauf.fleet(**town | {"distances": np.full((2, 2), 100.1, np.float32)}).cost == 2502.5


@pytest.mark.parametrize(
    "change",
    [
        {"travel_times": [[0, 20], [np.nan, 0]]},
        {"travel_times": [[0, 20], [np.inf, 0]]},
        {"travel_times": [[0, 20], [None, 0]]},
        {"travel_times": np.ma.masked_equal([[0, 20], [25, 0]], 25)},
        {"no_connection": 25},
    ],
)
def test_without_a_way_back_each_trip_needs_a_vehicle(umlauf, town, change):
    result = umlauf.fleet(**town | change)
    assert (result.vehicles, result.cost) == (55, 0)
    assert pd.DataFrame(result.tables["empty_trips"]).shape == (0, 4)


def test_units_a_profile_and_a_timedelta(umlauf, town):
    daily = {"demand": [[0, 50], [0, 0]], "profile": [0.6, 0, 0, 0, 0.5], "interval": datetime.timedelta(minutes=15)}
    seconds = {"travel_times": town["travel_times"] * 60, "time_unit": "seconds"}
    metres = {"distances": town["distances"] * 1000, "distance_unit": "metres"}
    result = umlauf.fleet(**town | daily | seconds | metres, time_limit=np.timedelta64(1, "h"))
    assert (result.vehicles, result.cost) == (30, 300)


@pytest.mark.parametrize(
    ("zones", "labels"),
    [(None, ["1", "2"]), (np.array([101.0, 20.0]), ["101", "20"]), (np.array([b"x", b"y"]), ["x", "y"])],
)
def test_zones_come_back_as_text(umlauf, town, zones, labels):
    assert list(umlauf.fleet(**town | {"zones": zones}).tables["start"]["zone"]) == labels


def test_odd_zones_stay_as_given(umlauf, command):
    count = len(ODD_LABELS)
    demand = np.diag(np.arange(1.0, count + 1))[None]
    xy = np.arange(2 * count).reshape(count, 2)
    result = umlauf.fleet(demand, np.full((count, count), 5), interval="5m", zones=ODD_LABELS, xy=xy, out="kept")
    start = result.tables["start"]
    assert list(zip(start["zone"], start["vehicles"], strict=True)) == list(zip(ODD_LABELS, range(1, 12), strict=True))
    command("verify", "kept")


def test_coordinates_reach_the_binary(umlauf, town):
    umlauf.fleet(**town, lat_lon=[[48.75, 9.25], [48.5, 9]], out="kept")
    assert columns("kept/umlauf-inputs/zones.csv") == {
        "zone": ["A", "B"],
        "lat": ["48.75", "48.5"],
        "lon": ["9.25", "9"],
    }
    with pytest.raises(umlauf.InputError, match='zones.csv, line 3: lat "91"'):
        umlauf.fleet(**town, lat_lon=[[48, 9], [91, 9]])


@pytest.mark.parametrize("out", ["kept", "-new/a b; $(c) 'ü' #1@2"])
def test_a_kept_result_verifies_and_can_be_replaced(umlauf, command, town, out):
    folder = Path(out).absolute()
    umlauf.fleet(**town, export=["omx"], out=out)
    assert (folder / "empty_trips.omx").exists()
    (folder / "mine.txt").write_text("mine")
    umlauf.fleet(**town | {"demand": 2 * town["demand"]}, out=folder)
    with pytest.raises(umlauf.InputError):
        umlauf.fleet(**town | {"demand": -town["demand"]}, out=out)
    assert json.loads(command("verify", folder, "--json"))["vehicles"] == 60
    assert (folder / "mine.txt").read_text() == "mine"
    folder.rename("moved")
    command("verify", "moved", "--inputs", "moved/umlauf-inputs")


def test_travel_times_by_period_count_and_are_kept(umlauf, command):
    demand = np.zeros((4, 2, 2))
    demand[0, 0, 1] = demand[1, 1, 0] = 5
    quick, slow = [[0, 15], [15, 0]], [[0, 30], [30, 0]]
    for hours, vehicles in [("0:00-0:15", 10), ("0:15-1:00", 5)]:
        assert umlauf.fleet(demand, {hours: slow, None: quick}, interval="15m", out="a@b").vehicles == vehicles
        assert json.loads(command("verify", "a@b", "--json"))["vehicles"] == vehicles


def test_a_folder_of_other_files_is_left_alone(umlauf, town, tmp_path):
    Path("mine.txt").write_text("mine")
    with pytest.raises(umlauf.InputError, match="neither empty nor an earlier result"):
        umlauf.fleet(**town, out=".")
    assert [file.name for file in tmp_path.iterdir()] == ["mine.txt"]


def test_a_run_without_a_plan_does_not_return_the_earlier_one(umlauf, command, town):
    umlauf.fleet(**town, out="kept")
    result = umlauf.fleet(**town | {"demand": 2 * town["demand"]}, time_limit="0s", out="kept")
    assert (result.status, result.vehicles, result.tables) == ("unknown", None, {})
    assert json.loads(command("verify", "kept", "--json"))["vehicles"] == 30


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": np.zeros((2, 3, 3))}, r"^demand.npy: the array's shape is \[2, 3, 3\]\n  travel_times.csv has 2"),
        ({"demand": np.full((1, 2, 2), np.nan)}, "^demand.npy: in interval 0"),
        ({"demand": np.ones((1, 2, 2), complex)}, "^demand is not an array of real numbers"),
        ({"demand": ["demand.csv"]}, "^demand is not an array of real numbers"),
        ({"travel_times": [[0, 1], [1]]}, "^travel_times is not an array"),
        ({"travel_times": [1, 2]}, r"^travel_times has the shape \(2,\)"),
        ({"travel_times": [[0, 1], [-1, 0]]}, "^travel_times: the number from 'B' to 'A' is negative"),
        ({"travel_times": {}}, "^travel_times has the shape"),
        ({"travel_times": {"morning": np.eye(2)}}, "^travel_times: 'morning' is neither None nor a time range"),
        ({"travel_times": {"6:00-6:00": np.eye(2)}}, "^travel_times: '6:00-6:00' is neither"),
        ({"travel_times": {"6:00-9:00": np.eye(2)}}, "no file covers 9:00-6:00"),
        ({"travel_times": {None: np.eye(2), "6:00-9:00": np.eye(3)}}, "^travel_times_2 has the shape"),
        ({"distances": np.ones((3, 3))}, "^distances has the shape .* must be 2 × 2"),
        ({"profile": [[1]]}, "^profile has the shape"),
        ({"zones": ["A"]}, "^zones has 1 labels"),
        ({"zones": "AB"}, "^zones must be a list"),
        ({"zones": [1, "1"]}, "^zones: '1' comes twice"),
        ({"zones": ["A", None]}, "^zones: a label is blank"),
        ({"zones": ["A", "B "]}, "^zones: 'B ' begins or ends with a space"),
        ({"zones": ["A", "\udcff"]}, "not valid Unicode"),
        ({"xy": [[0, 0]]}, "^xy has the shape"),
        ({"xy": np.eye(2), "lat_lon": np.eye(2)}, "not both"),
        ({"interval": 15}, "^invalid value '15' for '--interval.*such as 90s, 15m or 8h, or as h:mm:ss$"),
        ({"method": "--help"}, "possible values: windows, rolling, whole"),
        ({"time_unit": "days"}, "possible values: seconds, minutes, hours"),
    ],
)
def test_bad_arrays_and_options_are_named(umlauf, town, change, message):
    with pytest.raises(umlauf.InputError, match=message):
        umlauf.fleet(**town | change)


def test_a_warning_points_at_the_caller(umlauf, town):
    with pytest.warns(umlauf.UmlaufWarning, match="^travel_times.csv: .* no connection$|only rounding") as caught:
        assert umlauf.fleet(**town | {"travel_times": [[0, 20], [9999, 0]]}).vehicles == 55
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "^cannot run .*umlauf: No such file"),
        ("echo '  1s  vehicles 3' >&2; echo 'error: the disk is full' >&2; exit 1", "^the disk is full$"),
        ("echo 'out of memory' >&2; kill -KILL $$", "^umlauf ended with status -9\nout of memory$"),
    ],
)
def test_a_failing_binary_is_no_input_error(umlauf, town, tmp_path, monkeypatch, script, message):
    monkeypatch.setattr("umlauf._call.BINARY", tmp_path / "umlauf")
    if script:
        Path("umlauf").write_text(f"#!/bin/sh\n{script}\n")
        Path("umlauf").chmod(0o755)
    with pytest.raises(umlauf.UmlaufError, match=message) as caught:
        umlauf.fleet(**town)
    assert not isinstance(caught.value, umlauf.InputError)


def test_blocks_finds_the_known_answer(umlauf, command, network):
    result = umlauf.blocks(**network, out="kept")
    assert (result.status, result.vehicles, result.cost) == ("optimal", 2, 18855)
    assert result.tables["schedule"]["cost"].sum() == 18855
    assert list(result.tables["depots"]["depot_id"]) == ["North", "South"]
    command("verify", "kept")
    assert umlauf.blocks(**network, start="kept", out="kept").cost == 18855
    command("verify", "kept")


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        (
            {"no_interlining": True, "detour": 1.5, "speed": 18, "gap": 0.05, "seed": 3},
            "--no-interlining --detour 1.5 --speed 18 --gap 0.05 --seed 3",
        ),
    ],
)
def test_blocks_agrees_with_the_command_line_on_a_feed(umlauf, command, tmp_path, options, flags):
    words = shlex.split(command("generate", "blocks", "--lines", "2", "--depots", "2", "--out", "feed"))[1:]
    command(*words, *flags.split())
    depots, groups = (words[words.index(flag) + 1] for flag in ["--depots", "--depot-groups"])
    rules = {"date": datetime.date(2026, 3, 4), "layover": datetime.timedelta(minutes=3), "max_wait": "1h"}
    result = umlauf.blocks(Path("feed"), depots=depots, depot_groups=columns(groups), **rules, **options)
    assert list(result.tables) == ["schedule", "blocks", "depots", "unscheduled"]
    assert_same(result, tmp_path / "umlauf-out")


def test_blocks_takes_an_operators_rules_as_tables(umlauf, command, network):
    rules = {
        "cost": {"km": 1.2, "hour": 45, "route_change": 5},
        "layovers": {"route_id": ["2"], "minutes": [11]},
        "links": {"from_trip": ["1b"], "to_trip": ["1c"], "rule": ["forbid"]},
        "vehicle_types": {"type_id": ["long", "short"], "vehicle_cost": [20, None]},
        "allowed_types": {"route_id": ["1"], "type_id": ["short"]},
        "min_depot_stay": "30m",
    }
    moved = umlauf.blocks(
        **network, **rules, retime="1m", retime_limits={"trip_id": ["2a"], "earlier": [0], "later": [0]}, out="kept"
    )
    assert (moved.vehicles, moved.summary["vehicles_without_retiming"]) == (2, 3)
    assert (list(moved.tables["retimed"]["trip_id"]), list(moved.tables["retimed"]["minutes"])) == (["2b"], [1])
    assert moved.tables["schedule"]["cost"].sum() == pytest.approx(moved.cost)
    assert moved.tables["blocks"]["hours"].sum() == pytest.approx(moved.summary["hours"], abs=0.001)
    command("verify", "kept")
    with pytest.warns(umlauf.UmlaufWarning, match="4 trips have no block"):
        given = umlauf.blocks(**network, **rules, evaluate={"block_id": [1, 1], "trip_id": ["2a", "2b"]})
    assert list(given.tables["violations"]["short_by_seconds"]) == [60]


def test_blocks_charges_batteries(umlauf):
    trips = {"trip_id": ["a", "b"], "from_stop": ["A", "A"], "to_stop": ["A", "A"], "kwh": [80, 80]}
    result = umlauf.blocks(
        trips | {"departure": ["7:00", "9:00"], "arrival": ["8:00", "10:00"]},
        vehicle_types={"type_id": ["e"], "battery_kwh": [100], "kwh_per_km": [1]},
        chargers={"place": ["A"], "kw": [120]},
        charging_curve={"type_id": ["e"], "share": [0.5], "kw": [60]},
        deadheads={"from_stop": ["A"], "to_stop": ["A"], "minutes": [0], "km": [0]},
    )
    charges = result.tables["charging"]
    assert (result.vehicles, list(charges["end"]), list(charges["kwh"])) == (1, ["08:45:00"], [60])


def test_blocks_plans_a_range_of_dates(umlauf, command):
    command("generate", "blocks", "--lines", "2", "--depots", "1", "--out", "feed")
    week = umlauf.blocks("feed", dates=(datetime.datetime(2026, 3, 2), "2026-03-08"), export="tods", out="week")
    assert (len(week.tables["dates"]["date"]), week.tables["dates"]["cost"].sum()) == (7, week.cost)
    assert Path("week/tods/trips_supplement.txt").exists()


@pytest.mark.parametrize(
    "spell",
    [
        lambda times: times,
        lambda times: times.to_numpy(),
        lambda times: [time.to_pytimedelta() for time in times],
        lambda times: pd.Timestamp("2026-03-04") + times,
        lambda times: (pd.Timestamp("2026-03-04") + times).to_numpy("datetime64[ns]"),
    ],
    ids=["pandas", "timedelta64", "timedelta", "timestamp", "datetime64"],
)
def test_times_of_any_type_go_on_past_midnight(umlauf, spell):
    departures = pd.Series(pd.to_timedelta(["23:30:00", "25:00:07"]))
    times = {"departure": spell(departures), "arrival": spell(departures + pd.Timedelta(minutes=40))}
    stops = {"from_stop": [1.0, 1.0], "to_stop": [1, 1], "from_lat": [50, 50], "from_lon": [9, 9]}
    result = umlauf.blocks({"trip_id": ["a", "b"]} | stops | times)
    assert list(result.tables) == ["schedule", "blocks", "unscheduled"]
    assert list(result.tables["schedule"]["arrival"]) == ["24:10:00", "25:40:07"]


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA, ""])
def test_a_missing_value_is_a_blank_field(umlauf, network, blank):
    depots = network["depots"].to_dict("list") | {"max_vehicles": [blank, 2.0]}
    most = umlauf.blocks(**network | {"depots": depots}).tables["depots"]["max_vehicles"]
    np.testing.assert_array_equal(most, [np.nan, 2])


def test_odd_ids_and_a_pull_out_before_midnight_stay_as_given(umlauf, command):
    hours = [datetime.timedelta(hours=hour) for hour in range(len(ODD_LABELS))]
    stops = {"from_stop": ODD_LABELS, "to_stop": ODD_LABELS[1:] + ODD_LABELS[:1], "departure": hours, "arrival": hours}
    pairs = [(first, second) for stop in ODD_LABELS for first, second in [("@home", stop), (stop, "@home")]]
    drives = pd.DataFrame(pairs, columns=["from_stop", "to_stop"]).assign(minutes=10, km=1)
    depots = {"depot_id": ["@home"], "lat": [None], "lon": [None]}
    trips = {"trip_id": ODD_LABELS, "route_id": ODD_LABELS} | stops
    schedule = umlauf.blocks(trips, depots=depots, deadheads=drives, out="kept").tables["schedule"]
    for name in ["trip_id", "route_id", "from_stop"]:
        assert list(schedule[name][1:-1]) == ODD_LABELS
    assert (schedule["depot_id"][0], schedule["departure"][0]) == ("@home", "-00:10:00")
    command("verify", "kept")


def test_infeasible_is_a_status(umlauf, network):
    result = umlauf.blocks(**network | {"depots": network["depots"][:1]})
    assert (result.status, result.vehicles, result.cost, result.tables) == ("infeasible", None, None, {})
    assert "vehicle" in result.summary["reason"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"timetable": "-missing.zip"}, "-missing.zip: cannot be read"),
        ({"timetable": None}, "^timetable is None"),
        ({"depots": [("North", 54, 10)]}, "^depots must be a path, a dict of columns or a DataFrame, not list"),
        ({"depots": {"depot_id": "North"}}, r"^depots\['depot_id'\] must be a list or an array, not str"),
        ({"depots": {"depot_id": {0: "North"}}}, "must be a list or an array, not dict"),
        ({"depots": {"depot_id": np.eye(2)}}, "must have one dimension"),
        ({"depots": {"depot_id": [" North"]}}, "begins or ends with a space"),
        ({"depots": {"depot_id": ["N"], "lat": [54, 55]}}, "differ in length: depot_id has 1, lat has 2"),
        ({"depots": {"depot_id": ["N"], "lat": [54]}}, '^depots.csv, line 1: there is no column "lon"'),
        ({"depot_groups": {"route_id": [1], "depot_id": ["Nord"]}}, '^depot_groups.csv, line 2: depot_id "Nord" is'),
    ],
)
def test_bad_tables_are_named(umlauf, network, change, message):
    with pytest.raises(umlauf.InputError, match=message):
        umlauf.blocks(**network | change)


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to Python alone", "to the group, as a terminal does"])
def test_ctrl_c_leaves_no_child(site, command, send):
    command("generate", "blocks", "--lines", "40", "--depots", "6", "--out", "feed")
    script = """if True:
        import signal, umlauf
        signal.signal(signal.SIGINT, signal.default_int_handler)
        umlauf.blocks("feed", depots="feed/depots.csv", date="2026-03-04", threads=1, time_limit="2m")
    """
    words, environment = [sys.executable, "-c", script], os.environ | {"PYTHONPATH": str(site)}
    with subprocess.Popen(words, env=environment, stderr=subprocess.PIPE, text=True, start_new_session=True) as python:
        children = Path(f"/proc/{python.pid}/task/{python.pid}/children")
        # The binary is at work once it has a second thread.
        while not any(len(os.listdir(f"/proc/{child}/task")) > 1 for child in children.read_text().split()):
            assert python.poll() is None, python.stderr.read()
            time.sleep(0.01)
        send(python.pid, signal.SIGINT)
        assert python.communicate(timeout=30)[1].endswith("KeyboardInterrupt\n")
    with pytest.raises(ProcessLookupError):
        os.killpg(python.pid, signal.SIGKILL)

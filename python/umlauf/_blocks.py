"""`umlauf blocks` on tables or files."""

from __future__ import annotations

import datetime
from collections.abc import Mapping

from ._call import Call
from ._errors import InputError
from ._inputs import Duration, FilePath, Table, day
from ._result import Result

TABLES: dict[str, dict[str, type]] = {
    "schedule": {"vehicle": int, "cost": int, "km": float, "kwh": float, "retimed_seconds": float},
    "blocks": {"block": int, "vehicle": int, "trips": int, "km": float, "empty_km": float, "hours": float},
    "depots": {"vehicles": int, "min_vehicles": int, "max_vehicles": float, "trips": int, "cost": int},
    "unscheduled": {},
    "retimed": {"minutes": int},
    "violations": {"short_by_seconds": float},
    "charging": {"vehicle": int, "point": int, "kwh": float},
    "night": {"vehicles": int, "kwh": float, "short_by_seconds": float},
    "dates": {"trips": int, "vehicles": int, "cost": int},
}


def blocks(
    timetable: Table,
    *,
    depots: Table | None = None,
    depot_groups: Table | None = None,
    deadheads: Table | None = None,
    date: str | datetime.date | None = None,
    layover: Duration | None = None,
    max_wait: Duration | None = None,
    no_interlining: bool = False,
    dates: str | tuple[str | datetime.date, str | datetime.date] | None = None,
    cost: str | Mapping[str, float] | None = None,
    vehicles: int | None = None,
    layovers: Table | None = None,
    links: Table | None = None,
    allow_feed_links: bool = False,
    min_depot_stay: Duration | None = None,
    vehicle_types: Table | None = None,
    allowed_types: Table | None = None,
    chargers: Table | None = None,
    charging_curve: Table | None = None,
    retime: Duration | None = None,
    retime_limits: Table | None = None,
    evaluate: Table | None = None,
    export: str | None = None,
    detour: float | None = None,
    speed: float | None = None,
    gap: float | None = None,
    start: FilePath | None = None,
    seed: int | None = None,
    time_limit: Duration | None = None,
    threads: int | None = None,
    out: FilePath | None = None,
) -> Result:
    """Finds which vehicle from which depot runs which trips: the fewest vehicles, then the least dead-heading.

    A table is a dict of columns, a DataFrame, or the path of a file. Arguments that are not listed here are
    the options of `umlauf blocks` with the same names. With several depots, give a `time_limit` or a `gap`.

    Args:
        timetable: A table of `trip_id`, `from_stop`, `to_stop`, `departure` and `arrival`, or the path of a
            GTFS feed or an `.inp` file. A time is text such as `"25:10"`, a `timedelta` since midnight, or a
            `datetime`.
        depots: A table of `depot_id`, `lat` and `lon`, and perhaps `min_vehicles` and `max_vehicles`.
        depot_groups: A table of `route_id` or `trip_id`, and `depot_id`.
        deadheads: A table of `from_stop`, `to_stop`, `minutes` and `km`.
        dates: The first and the last, or text such as `"2026-03-02..2026-03-08"`.
        cost: Such as `{"km": 1.2, "hour": 45, "route_change": 5}`.
        layovers: A table, and so are `links`, `vehicle_types`, `allowed_types`, `chargers`, `charging_curve` and
            `retime_limits`.
        evaluate: `"feed"`, or a table of `block_id` and `trip_id`.
        out: Keeps the result folder there, with the tables that `umlauf verify` needs.

    Returns:
        The summary, and those of these tables that the result has: `schedule`, `blocks`, `depots`, `unscheduled`,
        `retimed`, `violations`, `charging` and `night`. With `dates` it has only the table `dates`, and each plan is a
        folder in `out`.

    Raises:
        InputError: An argument or a file is at fault.
        UmlaufError: Anything else has failed.
    """
    with Call("blocks", out) as call:
        trips = call.table("timetable", timetable)
        if trips is None:
            raise InputError("timetable is None")
        return call.run(
            trips,
            tables=TABLES,
            depots=call.table("depots", depots),
            depot_groups=call.table("depot_groups", depot_groups),
            deadheads=call.table("deadheads", deadheads),
            date=day(date),
            dates=dates if dates is None or isinstance(dates, str) else "..".join(str(day(end)) for end in dates),
            cost=",".join(f"{term}={amount}" for term, amount in cost.items()) if isinstance(cost, Mapping) else cost,
            vehicles=vehicles,
            layovers=call.table("layovers", layovers),
            links=call.table("links", links),
            allow_feed_links=allow_feed_links,
            min_depot_stay=min_depot_stay,
            vehicle_types=call.table("vehicle_types", vehicle_types),
            allowed_types=call.table("allowed_types", allowed_types),
            chargers=call.table("chargers", chargers),
            charging_curve=call.table("charging_curve", charging_curve),
            retime=retime,
            retime_limits=call.table("retime_limits", retime_limits),
            evaluate=call.table("evaluate", evaluate),
            export=export,
            layover=layover,
            max_wait=max_wait,
            no_interlining=no_interlining,
            detour=detour,
            speed=speed,
            gap=gap,
            start=start,
            seed=seed,
            time_limit=time_limit,
            threads=threads,
        )

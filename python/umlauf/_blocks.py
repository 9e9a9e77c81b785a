"""`umlauf blocks` on tables or files."""

from __future__ import annotations

import datetime

from ._call import Call
from ._errors import InputError
from ._inputs import Duration, FilePath, Table
from ._result import Result

TABLES: dict[str, dict[str, type]] = {
    "schedule": {"vehicle": int, "cost": int},
    "depots": {"vehicles": int, "min_vehicles": int, "max_vehicles": float, "trips": int, "cost": int},
    "unscheduled": {},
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
        out: Keeps the result folder there, with the tables that `umlauf verify` needs.

    Returns:
        The summary, and the tables `schedule`, `unscheduled` and, if there are depots, `depots`.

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
            date=date.date() if isinstance(date, datetime.datetime) else date,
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

"""The lives of the parts that a log's exchanges imply."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.notices import Notice
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM, EXCHANGES, FAILURE, FOLLOW_UP, INSTALLATION, PLANNED
from cbmstudy.reliability.maintenance.log import DAY
from cbmstudy.tables import Table

_SHORT_LIFE, _LONG_LIFE = 30, 700
_PLACE = ["turbine", "component", "position"]


def with_follow_ups(jobs: pd.DataFrame, positions: Mapping[str, list[str]], merge_days: float) -> pd.DataFrame:
    """Mark the exchanges that only follow up the one before, and add their costs to it."""
    several = jobs["component"].map(lambda name: len(positions.get(name, ())) > 1).astype(bool)
    jobs = jobs.assign(position=jobs["position"].where(several, ""))
    # Two blades can go on one day, so orders that name neither are merged only on request.
    is_one_part = ~several | (jobs["position"] != "") | (merge_days > 0)
    own = jobs[jobs["job"].isin((*EXCHANGES, INSTALLATION)) & is_one_part].sort_values([*_PLACE, "date"], kind="stable")
    since = own.groupby(_PLACE)["date"].diff() / DAY
    follows = (since <= merge_days) | (since < 1)
    if not follows.any():
        return jobs
    merged = own.groupby((~follows).cumsum())
    sums = {name: merged[name].transform("sum", min_count=1) for name in ("cost", "hire")}
    failed = (own["job"] == FAILURE).groupby((~follows).cumsum()).transform("any")
    own = own.assign(**sums, downtime=merged["downtime"].transform("max"), job=own["job"].mask(failed, FAILURE))
    own.loc[follows, ["job", "cost", "hire", "downtime"]] = FOLLOW_UP, np.nan, np.nan, np.nan
    jobs.loc[own.index] = own
    return jobs


def lives_from_jobs(
    jobs: pd.DataFrame, fleet: pd.DataFrame, positions: Mapping[str, list[str]], end: np.datetime64
) -> pd.DataFrame:
    """Return a row for each part: its position, and when it was `installed`, first `watched` and `removed`.

    An exchange ends one life and begins the next. The last part of each position is `running`, and its removal is the
    end of observation. `positions` names each component's parts on a turbine.
    """
    exchanges = jobs[jobs["job"].isin((*EXCHANGES, INSTALLATION)) & jobs["component"].isin(list(positions))]
    exchanges = _placed(exchanges.sort_values("date", kind="stable"), fleet, positions)
    exchanges = exchanges.rename(columns={"date": "removed", "job": "ended_by"})
    exchanges = exchanges[[*_PLACE, "removed", "ended_by", "mode", "row", "one_of"]].assign(running=False)
    kinds = pd.DataFrame([(name, place) for name in positions for place in positions[name]], columns=_PLACE[1:])
    places = fleet.reset_index().merge(kinds, how="cross")
    last = places[_PLACE].assign(removed=places["until"], ended_by="", mode="", running=places["until"] >= end)
    lives = pd.concat([exchanges, last]).merge(places, on=_PLACE)
    lives = lives.sort_values(["component", "place", "position", "removed"], kind="stable", ignore_index=True)
    previous = lives.groupby(_PLACE)["removed"].shift()
    lives["one_of"] = lives.groupby(_PLACE[:2])["one_of"].transform("max").fillna(1).astype(int)
    lives["installed"] = previous.fillna(lives["new"])
    lives["watched"] = lives["installed"].clip(lower=lives["since"])
    lives["unseen"] = previous.isna() & (lives["since"] > lives["new"])
    lives["failed"] = lives["ended_by"].isin((FAILURE, AFTER_ALARM))
    # What a position held before its first installation row is no life.
    is_a_life = (lives["removed"] > lives["watched"]) | lives["running"] | (lives["one_of"] > 1)
    lives = lives[is_a_life & ~(previous.isna() & (lives["ended_by"] == INSTALLATION))]
    lives = lives.assign(count=1.0, mode=lives["mode"].where(lives["failed"], ""))
    lives["ended_by"] = lives["ended_by"].replace(INSTALLATION, PLANNED)
    return lives.drop(columns=["new", "since", "until", "place"])


def _placed(exchanges: pd.DataFrame, fleet: pd.DataFrame, positions: Mapping[str, list[str]]) -> pd.DataFrame:
    """Where a turbine's exchanges do not all say which part they took, list each as the oldest's, and `one_of` all."""
    counts = exchanges["component"].map({name: len(places) for name, places in positions.items()})
    is_known = pd.MultiIndex.from_frame(exchanges[_PLACE[1:]]).isin(
        [(name, place) for name in positions for place in positions[name]]
    )
    guessed = pd.Series(~is_known, exchanges.index).groupby([exchanges[key] for key in _PLACE[:2]]).transform("any")
    exchanges = exchanges.assign(one_of=counts.where(guessed, 1))
    exchanges = exchanges[~guessed | (exchanges["date"] > fleet["since"].reindex(exchanges["turbine"]).to_numpy())]
    own = exchanges[guessed[exchanges.index]]
    turns = zip(own["component"], own.groupby(_PLACE[:2]).cumcount(), strict=True)
    exchanges.loc[own.index, "position"] = [positions[name][turn % len(positions[name])] for name, turn in turns]
    return exchanges


def warn_of_short_lives(table: Table, lives: pd.DataFrame) -> None:
    days = (lives["removed"] - lives["installed"]) / DAY
    for component, own in days[lives["failed"]].groupby(lives["component"]):
        short, mean = own.index[own <= _SHORT_LIFE], days[lives["component"] == component].sum() / len(own)
        # Random failures leave a few short lives too.
        if mean > _LONG_LIFE and len(short) > 3 * len(own) * _SHORT_LIFE / mean:
            rows = ", ".join(f"{row:.0f}" for row in lives.loc[short[:5], "row"])
            text = (
                f"Some lives lasted {_SHORT_LIFE} days or less, where failures come years apart. If those orders only "
                f"follow up an earlier one, pass model.merge_days={_SHORT_LIFE}."
            )
            subject = f"{component or 'Lives'} ({len(short):,} of them, as in row {rows})"
            table.warnings.append(Notice(text, "short_lives", "model.merge_days", subject))

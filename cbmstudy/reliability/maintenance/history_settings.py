"""What a user can say about how a log's jobs make up the lives of parts."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from cbmstudy.reliability.maintenance.settings import Names, ObservationSettings
from cbmstudy.reliability.names import component_key
from cbmstudy.settings import NonNegative

MOST_OF_A_KIND = 50
T = TypeVar("T")


def _by_component(value: Any) -> Any:
    return {} if value is None else value if isinstance(value, Mapping) else {"all": value}


#: One value, or one for each component that is named.
ByComponent = Annotated[dict[str, T], BeforeValidator(_by_component)]


class HistorySettings(ObservationSettings):
    #: Work on one position within this many days of the last is part of the same job.
    merge_days: NonNegative = 0
    #: The jobs that cost more than this are exchanges, and the cheaper ones are not.
    exchange_above: ByComponent[NonNegative] = Field(default_factory=dict)
    #: A job whose type or description holds one of these is an exchange.
    exchange_words: Names = ()
    #: A job whose type or description holds one of these left the old part in place.
    repair_words: Names = ()
    #: The components, or "all", whose every corrective job put in a new part.
    always_exchanged: Names = ()
    #: A corrected lives.csv. Its removals are the exchanges, for the components and the period that it covers.
    lives: str | None = None
    #: How many of a component each turbine has.
    parts_per_turbine: ByComponent[Annotated[int, Field(ge=1, le=MOST_OF_A_KIND)]] = Field(default_factory=dict)
    #: How much longer a part that was exchanged after an alarm would have run.
    warning_days: ByComponent[NonNegative] = Field(default_factory=dict)


def for_component(values: Mapping[str, T], component: str) -> T | None:
    by_key = {component_key(name): value for name, value in values.items()}
    return by_key.get(component_key(component), by_key.get("all"))

"""The checks of a farm that span several keys. Each raises ValueError, with the key and the remedy."""

from cbmstudy.errors import suggest
from cbmstudy.farm.spec.components import Component, TurbineType
from cbmstudy.farm.spec.defaults import keys_beyond_the_paper
from cbmstudy.farm.spec.keys import FarmKeys
from cbmstudy.farm.spec.logistics import CREW, Service
from cbmstudy.farm.spec.quantities import MAX_TURBINES


def check(farm: FarmKeys) -> None:
    for key in ("turbines", "components"):
        if farm.turbine_types and getattr(farm, key):
            raise ValueError(f"farm.{key}: a farm with turbine_types gives these in each type. Remove this key.")
        if not farm.turbine_types and not getattr(farm, key):
            raise ValueError(f"farm.{key}: a value is required. Add it to the file, or give turbine_types.")
    if farm.turbine_count > MAX_TURBINES:
        raise ValueError(f"farm.turbine_types: at most {MAX_TURBINES:,} turbines in all. Split the farm.")
    if farm.rules_in_force == "paper":
        _check_paper(farm)
    for name, kind in farm.types.items():
        _check_type(farm, farm.key_of(name), kind)
    _check_resources(farm)
    for key, component in farm.keyed_components(filled=False):
        _check_job(farm, key, component)
    for name, service in farm.services.items():
        _check_job(farm, f"farm.services.{name}", service)


def _check_paper(farm: FarmKeys) -> None:
    for key in keys_beyond_the_paper(farm):
        raise ValueError(f"{key}: the paper's rules do not model this. Set farm.rules=operations, or remove the key.")
    for key, component in farm.keyed_components(filled=False):
        if not component.is_replaceable:
            raise ValueError(f"{key}.preventive_cost: a value is required. Add it to the file.")
        if (farm.lead_time if component.lead_time is None else component.lead_time) < 1e-9:
            place = "farm" if component.lead_time is None else key
            raise ValueError(f"{place}.lead_time: must be above 0 under the paper's rules. Set farm.rules=operations.")


def _check_type(farm: FarmKeys, key: str, kind: TurbineType) -> None:
    if kind.turbine_cost is None:
        raise ValueError(f"{key}.turbine_cost: a value is required. Add it to the file; it may be 0.")
    if kind.power_curve and not farm.weather:
        raise ValueError(f"{key}.power_curve: needs the wind at the site. Add farm.weather, or use capacity_factor.")
    wants_energy = farm.energy_price or kind.rated_power or kind.capacity_factor
    for needed in ("rated_power", "capacity_factor") if wants_energy and not kind.power_curve else ():
        if not getattr(kind, needed):
            other = ", or a power_curve" if farm.weather else ""
            raise ValueError(f"{key}.{needed}: lost energy needs both rated_power and capacity_factor{other}. Add it.")
    for name, component in kind.components.items():
        where = f"{key}.components.{name}.age"
        if len(component.age) not in (1, kind.count):
            raise ValueError(f"{where}: has {len(component.age)} ages. Give one, or {kind.count}: one per turbine.")


def _check_resources(farm: FarmKeys) -> None:
    for name, resource in farm.resources.items():
        key = f"farm.resources.{name}"
        for limit in ("max_wind", "max_wave"):
            if getattr(resource, limit) and not farm.weather:
                raise ValueError(
                    f"{key}.{limit}: needs the weather at the site. Add farm.weather, or remove the limit."
                )
        hours = resource.travel_time / farm.hour
        if resource.shift_hours < 24 and 2 * hours >= resource.shift_hours:
            raise ValueError(
                f"{key}.travel_time: {hours:g} hours each way leave no time for work in a shift of "
                f"{resource.shift_hours:g} hours. A plain number is in {farm.time_unit}s: write hours as in 1.5 h."
            )


def _check_job(farm: FarmKeys, key: str, job: Component | Service) -> None:
    if job.resource not in (None, CREW, *farm.resources):
        advice = suggest(str(job.resource), [CREW, *farm.resources])
        raise ValueError(f"{key}.resource: farm.resources has no {job.resource!r}. {advice}")
    if farm.technicians and job.technicians > farm.technicians.count:
        raise ValueError(
            f"{key}.technicians: the job needs {job.technicians}, and the farm has {farm.technicians.count}, so it "
            "would never start. Raise farm.technicians.count."
        )

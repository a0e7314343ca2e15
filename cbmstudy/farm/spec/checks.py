"""The checks of a farm that span several keys. Each raises ValueError, with the key and the remedy."""

from cbmstudy.errors import suggest
from cbmstudy.farm.spec.components import MAX_COMPONENTS, TurbineType
from cbmstudy.farm.spec.defaults import keys_beyond_the_paper
from cbmstudy.farm.spec.keys import FarmKeys, Job
from cbmstudy.farm.spec.logistics import CREW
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
    for key, job in farm.keyed_jobs():
        _check_job(farm, key, job)
    _check_equipment(farm)
    _check_detection(farm)
    if farm.project and farm.project.retire and not farm.energy_price:
        raise ValueError("farm.project.retire: weighs a repair against the output that is left. Add farm.energy_price.")
    if farm.turbine_types and farm.turbine_names:
        raise ValueError("farm.turbine_names: a farm with turbine_types gives these in each type. Move them there.")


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
    if len(kind.parts) > MAX_COMPONENTS:
        raise ValueError(
            f"{key}.components: with their counts they are {len(kind.parts)} parts, and a turbine may have at most "
            f"{MAX_COMPONENTS}. Join small parts into one component with a rate."
        )
    if kind.turbine_names and not len(kind.turbine_names) == len(set(kind.turbine_names)) == kind.count:
        raise ValueError(
            f"{key}.turbine_names: has {len(set(kind.turbine_names))} different names for {kind.count} turbines. List "
            "each turbine once. Without this key, the first ages that are given by name must list them all."
        )
    for name, component in kind.components.items():
        where = f"{key}.components.{name}.age"
        if len(component.age) not in (1, kind.count, kind.count * component.count):
            raise ValueError(f"{where}: has {len(component.age)} ages. Give one, or {kind.count}: one per turbine.")


def _check_equipment(farm: FarmKeys) -> None:
    for name, item in farm.equipment.items():
        key, units = f"farm.equipment.{name}", len(item.served(farm.turbine_count))
        if name in dict(farm.named_components()):
            raise ValueError(f"{key}: a component has this name too, and their figures would be mixed. Rename either.")
        if len(item.age) not in (1, units):
            raise ValueError(f"{key}.age: has {len(item.age)} ages. Give one, or {units}: one for each unit.")


def _check_detection(farm: FarmKeys) -> None:
    parts = farm.named_components() if farm.detection else []
    for label, method in farm.detection.items():
        for name, chances in method.finds.items():
            key, own = f"farm.detection.{label}.finds.{name}", [part for other, part in parts if other == name]
            if not own:
                raise ValueError(f"{key}: the farm has no such component. {suggest(name, dict(parts))}")
            if not any(part.stages for part in own):
                raise ValueError(f"{key}: it has no damage to find. Give that component `damage` or a `pf_interval`.")
            for stages in (part.stages for part in own if isinstance(chances, list)):
                if stages and len(stages) != len(method.chances(name, 0)):
                    raise ValueError(
                        f"{key}: is a list of {len(method.chances(name, 0))}, and the component has {len(stages)} "
                        f"stages ({', '.join(stages)}). Give one chance for each stage, or one number for all."
                    )


def _check_resources(farm: FarmKeys) -> None:
    for name, resource in farm.resources.items():
        key = f"farm.resources.{name}"
        for limit in ("max_wind", "max_wave"):
            if getattr(resource, limit) and not farm.weather:
                raise ValueError(
                    f"{key}.{limit}: needs the weather at the site. Add farm.weather, or remove the limit."
                )
        hours, longer = (
            resource.way_out / farm.hour,
            "transfer_time" if resource.transfer_time > resource.travel_time else "travel_time",
        )
        hint = f"A plain number is in {farm.time_unit}s: write hours as in 1.5 h."
        if resource.shift_hours < 24 and 2 * hours >= resource.shift_hours:
            raise ValueError(
                f"{key}.{longer}: {hours:g} hours each way leave no time for work in a shift of "
                f"{resource.shift_hours:g} hours. {hint}"
            )
        if resource.shift_hours < 24 and resource.min_window / farm.hour > resource.shift_hours + 1e-9:
            raise ValueError(
                f"{key}.min_window: {resource.min_window / farm.hour:g} hours do not fit in a shift of "
                f"{resource.shift_hours:g} hours, so no trip would ever start. Shorten it. {hint}"
            )
        if not resource.has_deadline and not resource.permanent:
            _check_call_after(farm, name, resource.call_after or 0)


def _check_call_after(farm: FarmKeys, name: str, count: int) -> None:
    """A stopped turbine has no further failures, so the farm could wait for ever."""
    shared = [item for item in farm.equipment.values() if (item.resource or CREW) == name and item.stops != 0]
    own = [
        kind.count
        for kind in farm.given_types.values()
        if name in {part.resource or CREW for part in kind.components.values()}
    ]
    if name in farm.all_resources and count > (1 if shared else sum(own) or farm.turbine_count):
        raise ValueError(
            f"farm.resources.{name}.call_after: every turbine could stand before {count} jobs are open, and then it "
            "would never be called. Lower it, or add the longest `wait`."
        )


def _check_job(farm: FarmKeys, key: str, job: Job) -> None:
    if job.resource not in (None, CREW, *farm.resources):
        advice = suggest(str(job.resource), [CREW, *farm.resources])
        raise ValueError(f"{key}.resource: farm.resources has no {job.resource!r}. {advice}")
    if (staff := farm.technicians) and job.technicians > staff.at_work:
        duty, remedy = (" on duty", " or on_duty") if staff.on_duty < 1 else ("", "")
        raise ValueError(
            f"{key}.technicians: the job needs {job.technicians}, and the farm has {staff.at_work}{duty}, so it "
            f"would never start. Raise farm.technicians.count{remedy}."
        )

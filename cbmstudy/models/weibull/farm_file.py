"""The farm file of `model=weibull` and `model=prognostics`."""

from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.reliability.farm_file import FARM_FILE, Estimate, EstimateSettings, FarmEstimates
from cbmstudy.reliability.names import component_key
from cbmstudy.yaml_file import read_yaml

__all__ = ["FARM_FILE", "Estimate", "EstimateSettings", "FarmFile", "pick_component"]


def pick_component(groups: dict[str, Any], wanted: str | None) -> dict[str, Any]:
    """Keep the group that `model.component` names, if the data have names."""
    if wanted is None or "" in groups:
        return groups
    if picked := {name: group for name, group in groups.items() if component_key(name) == component_key(wanted)}:
        return picked
    raise InputError(f"model.component: the data have no {wanted!r}. Choose from: {', '.join(groups)}.")


class FarmFile(FarmEstimates):
    """Reads `model.extend`. Make it before the analysis, so that a bad file fails early."""

    def __init__(self, settings: EstimateSettings) -> None:
        from omegaconf import OmegaConf

        file = settings.extended_file
        base: Any = OmegaConf.to_container(read_yaml(file)[0], resolve=False) if file else {}
        super().__init__(settings, base)

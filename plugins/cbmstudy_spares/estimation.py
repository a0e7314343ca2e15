"""From the records and the settings to a hazard: fitted, given, or some of each."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy_spares.cox import CoxFit, CoxRegression
from cbmstudy_spares.hazard import WeibullHazard, fit_baseline
from cbmstudy_spares.records import listed
from cbmstudy_spares.selection import candidate_sets, comparison, fit_sets
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.spells import Spells

MOST_FAILURE_AGES = 5_000
_FAILURES_PER_COVARIATE = 10


@dataclass(frozen=True)
class Estimate:
    """`blind` is the hazard that ignores condition: refitted without covariates, or else the given baseline."""

    hazard: WeibullHazard
    blind: WeibullHazard
    spells: Spells | None = None
    cox: CoxFit | None = None
    sets: pd.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)


def estimate(settings: SparesSettings, spells: Spells | None) -> Estimate:
    if spells is not None:
        _check_names(spells, "model.coefficients", settings.coefficients)
        _check_names(spells, "model.covariates", settings.covariates or ())
    if settings.shape and settings.scale:
        baseline = settings.shape, math.log(settings.scale)
        unused = spells is not None and spells.names and not settings.coefficients
        warnings = ["No model.coefficients are given, so condition plays no part."] if unused else []
        return Estimate(WeibullHazard(*baseline, settings.coefficients), WeibullHazard(*baseline), warnings=warnings)
    assert spells is not None
    if not 0 < len(spells.failure_ages) <= MOST_FAILURE_AGES:
        remedy = "Round the ages" if spells.failures else "Check the event column, or give model.shape and model.scale"
        raise InputError(
            f"The data have failures with known condition at {len(spells.failure_ages):,} ages, and a fit needs 1 to "
            f"{MOST_FAILURE_AGES:,}. {remedy}."
        )
    warnings = []
    blind, cox, sets = fit_baseline(spells, {}), None, None
    if not settings.coefficients:
        cox, sets = _regress(
            spells if settings.covariates is None else spells.using(settings.covariates), settings, warnings
        )
    coefficients = dict(cox.coefficients) if cox else settings.coefficients
    if spells.failures < (needed := _FAILURES_PER_COVARIATE * max(1, len(cox.coefficients) if cox else 0)):
        text = (
            f"Too few events: {spells.failures} failures, where a sound fit needs about {needed} "
            f"({_FAILURES_PER_COVARIATE} for each covariate). The estimates and p-values are rough."
        )
        warnings.append(Notice(text, "few_failures"))
    return Estimate(fit_baseline(spells, coefficients), blind, spells, cox, sets, warnings)


def _regress(
    spells: Spells, settings: SparesSettings, warnings: list[str]
) -> tuple[CoxFit | None, pd.DataFrame | None]:
    for names in settings.covariate_sets:
        _check_names(spells, "model.covariate_sets", names)
    if not spells.names:
        return None, None
    regression = CoxRegression(spells)
    if idle := regression.uninformative():
        text = (
            f"Left out {listed(idle)}: among the parts at risk at each failure, it is constant or follows from the "
            "other covariates."
        )
        warnings.append(Notice(text, "covariate_left_out"))
    if not (usable := [name for name in spells.names if name not in idle]):
        return None, None
    full = regression.fit(usable)
    listed_sets = {tuple(name for name in usable if name in names): None for names in settings.covariate_sets}
    fits = fit_sets(regression, full, [names for names in listed_sets if names] or candidate_sets(full))
    chosen = fits[0] if settings.select == "smallest_p" else full
    if chosen.separated:
        text = (
            f"Separation: {listed(list(chosen.separated))} sorts the failures from the survivors perfectly, so no "
            "finite maximum-likelihood estimate exists. The coefficients are Firth's penalized ones; trust their "
            "direction more than their size."
        )
        warnings.append(Notice(text, "separation"))
    return chosen, comparison(fits, full)


def _check_names(spells: Spells, key: str, names: Iterable[str]) -> None:
    if unknown := [name for name in names if name not in spells.names]:
        raise InputError(f"{key}: the data have no covariate {unknown[0]!r}. Choose from: {listed(spells.names)}.")

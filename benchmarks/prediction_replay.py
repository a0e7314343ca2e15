"""Do the errors that `model=prognostics` writes to a farm cost what the network's own errors cost?

    python -m benchmarks.prediction_replay

One part is replaced when its risk passes a threshold, or on failure at four times the cost. The same lives are run
with simulated errors, as a study would, and with the network's predictions, at the threshold that the study chose.
"""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from cbmstudy import examples
from cbmstudy.examples import generate
from cbmstudy.models.prognostics.training import train
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.history_records import build_histories, by_component, choose_measurements, read_inspections
from cbmstudy.reliability.network import Training
from cbmstudy.tables import TableSettings

THRESHOLDS = np.geomspace(1e-3, 0.9, 30)
INTERVAL = 150


def new_units(component: str, names: tuple[str, ...], random: np.random.Generator) -> Histories:
    scale, shape = generate.LIVES[component]
    lives = scale * random.weibull(shape, 4000)
    lives = lives[lives > INTERVAL]
    frames = [generate.inspections(random, life, np.arange(INTERVAL, life, INTERVAL)) for life in lives]
    rows, numbers = pd.concat(frames), np.arange(len(lives))
    unit, age = numbers.repeat([len(frame) for frame in frames]), rows["Age (days)"].to_numpy(float)
    return Histories(unit, age, rows[list(names)].to_numpy(), names, numbers, lives, np.ones(len(lives), bool))


def costs(units: Histories, predicted: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The cost rate at each threshold. The work takes place half an interval after its order."""
    deviation = sd * np.abs(predicted)
    left = (predicted - units.age) / deviation
    risk = -np.expm1(log_ndtr(left - INTERVAL / deviation) - log_ndtr(left))
    rates = []
    for threshold in THRESHOLDS:
        replaced = np.full(len(units.end), np.inf)
        np.minimum.at(replaced, units.unit, np.where(risk > threshold, units.age + INTERVAL / 2, np.inf))
        rates.append(np.where(replaced < units.end, 1, 4).sum() / np.minimum(replaced, units.end).sum())
    return np.array(rates)


def main() -> None:
    random, rows = np.random.default_rng(0), []
    for name, table in by_component(read_inspections(examples.FOLDER / "histories.csv", TableSettings())).items():
        histories = build_histories(table, choose_measurements(table, None), "days", ended=True)
        trained = train(histories, "days", Training(), 5, 0)
        predictor, units = trained.predictor, new_units(name, histories.names, random)
        kept, fresh = random.normal(size=len(units.end))[units.unit], random.normal(size=len(units.age))
        early = units.age < units.end.mean() / 2
        models = {
            "life percentage's sd": (np.full(len(early), trained.error.sd), trained.error.persistence or 0),
            "farm file": (
                np.where(early, predictor.early_error_sd or predictor.error_sd, predictor.error_sd),
                predictor.error_persistence or 0,
            ),
        }
        for model, (sd, persistence) in models.items():
            error = sd * (np.sqrt(persistence) * kept + np.sqrt(1 - persistence) * fresh)
            study = costs(units, units.end[units.unit] * (1 + error), sd)
            real = costs(units, predictor.forecast(units).life, sd)[study.argmin()]
            rows.append({"component": name, "errors": model, "study over replay": study.min() / real})
    print(pd.DataFrame(rows).pivot(index="component", columns="errors").round(3).to_string())


if __name__ == "__main__":
    main()

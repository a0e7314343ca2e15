"""How often to change the oil, when wear costs more the older the oil is."""

import math

from cbmstudy import Dimension, Evaluation, Model, Outcome, Params, Positive, Report, Settings


class OilSettings(Settings):
    change_cost: Positive
    wear_growth: Positive
    interval: Positive | None = None


class OilChange(Model[OilSettings]):
    """Cost per day = change_cost / interval + wear_growth * interval / 2."""

    schema = OilSettings

    def search_space(self) -> list[Dimension]:
        return [Dimension("interval", 10, 3000, log=True, value=self.settings.interval, unit="days")]

    def exact_optimum(self) -> Params:
        return {"interval": math.sqrt(2 * self.settings.change_cost / self.settings.wear_growth)}

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        interval = params["interval"]
        return Evaluation(
            {"cost_rate": self.settings.change_cost / interval + self.settings.wear_growth * interval / 2}
        )

    def report(self, outcome: Outcome) -> Report:
        cost = outcome.evaluation.metrics["cost_rate"]
        headline = f"Change the oil every {outcome.params['interval']:.0f} days, for {cost:.2f} $/day"
        return Report(headline, units={"cost_rate": "$/day"})

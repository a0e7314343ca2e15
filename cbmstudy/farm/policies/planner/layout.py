"""Where the planner's figures lie in `view.parameters` and in its memory. Python writes them, and numba reads them."""

import numpy as np

# The parameters: a header, a row for each resource, a row for each component, and then the tables.
RESOURCES, FIRST_COMPONENT, IS_PAPER, HEADER = np.arange(4)
(
    VISIT_VALUE,
    VISIT_HORIZON,
    STOP_VALUE,
    STOP_HORIZON,
    LOOK_AHEAD,  # a part that is due within this calls a visit
    NEXT_CHANCE,  # a part that is due within this of a visit cannot wait for another
    WAIT,
    MOBILISATION,
    VISIT_COST,
    CHARTER,  # the time after its arrival for which the resource is there anyway
    CAPACITY,  # the working time that a charter pays for
    HIRE,  # what each unit of that would cost at another visit
    SEASON_TABLE,  # how much earlier to act, by the season in which a part is due; 0 for none
    MOST_ADVANCE,
    RESOURCE_ROW,
) = np.arange(15)
(
    LIFE_PRICE,  # of each unit of life that is thrown away
    RISK_LIMIT,
    EXTRA_COST,  # of a failure, above a preventive replacement
    PLANNED_COST,
    FAILURE_COST,
    SET_UP_COST,  # its share of a stop and a visit
    USUAL_LIFE,  # in service
    DUE_AGE,  # without a prediction
    LIFE_SD,
    TABLE,
    HIGHEST,  # the table's last prediction, or its last age if the part is unmonitored
    WIDEST,  # the table's last deviation
    BEST_EARLINESS,  # how long before it is due a part is best replaced at a free stop, in e-foldings of its risk
    COMPONENT_ROW,
) = np.arange(14)

# A monitored part's table has a cell for each deviation and prediction, both evenly spaced in their square roots.
DEVIATIONS, PREDICTIONS, AGES, SEASONS = 12, 40, 96, 73
DUE, SERVICE, FAILURE_CHANCE, MEAN_LIFE, CELL = np.arange(5)  # lives are shares of the prediction

# A part's memory, as ages: when it is due, when it is expected to leave service, and when to fail.
NEXT_LOOK, LOOKED_AT, DUE_AT, LEAVES_AT, FAILS_AT, SPREAD, RISK_COST, PART_MEMORY = np.arange(8)

# The farm's memory: a row for each resource; for each part of one turbine; for each span of time; for each turbine.
IS_CALLED, HAS_FAILURE, FAILURE_VISIT, PLANNED_AT, RESOURCE_MEMORY = np.arange(5)
NEEDED_IN, WASTE, EARLINESS, NEW_LIFE, PART_ROW = np.arange(5)
SPAN_COST, SPAN_FIRST, SPAN_NEXT, SPAN_WORK, SPAN_ROW = np.arange(5)
SPANS, MOST_PARTS = 48, 50
TURBINE_SPAN, TURBINE_CUT, TURBINE_ROW = np.arange(3)

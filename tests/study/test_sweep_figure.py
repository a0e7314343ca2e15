import pandas as pd

from cbmstudy.study.sweep.figure import sweep_figure


def test_a_series_looks_the_same_in_a_panel_that_lacks_another():
    table = pd.DataFrame(
        {"cost": [1, 2] * 3, "policy": [*"aabbcc"], "cost_rate": range(6), "saving": [None, None, 1, 2, 3, 4]}
    )
    figure = sweep_figure(table, ["cost", "policy"], ["cost_rate", "saving"], {}, "cost")
    full, partial = (
        {bars.get_label(): (bars[0].get_color(), bars[0].get_marker()) for bars in axes.containers}
        for axes in figure.axes
    )
    assert len(set(full.values())) == 3
    assert partial == {label: full[label] for label in ("policy=b", "policy=c")}

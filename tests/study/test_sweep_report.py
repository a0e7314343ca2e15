import html
import re

from cbmstudy import Result
from cbmstudy.study.output.files import write_json
from cbmstudy.study.result import save_result
from cbmstudy.study.sweep.summary import summarize_sweep


def test_a_sweep_has_one_page_with_its_extremes_its_failures_and_links(tmp_path):
    (tmp_path / "multirun.yaml").touch()
    for job, (name, cost) in enumerate({"<b>north": 573.52, "south": None, "east": 491.13, "west": 491.9}.items()):
        folder = tmp_path / f"job #{job}"
        write_json(folder / "job.json", {"job": job, "sweep": "s", "swept": {"farm": name}})
        if cost:
            result = Result(
                "farm",
                {"d2": 3.4145e-9},
                {"cost_rate": cost, "cost_rate_se": 0.5},
                objective="cost_rate",
                units={"cost_rate": "$/day"},
                summary=f"Advice {job}.\nMore",
                assumptions=["Shared.", f"Own {job}."],
                config={"sweep": {"metrics": [], "x": None}},
                folder=folder,
            )
            save_result(result)
    assert "report.html" in summarize_sweep(tmp_path)[0]
    page = (tmp_path / "report.html").read_text()
    text = html.unescape(re.sub("<[^>]+>", "", page))
    for words in ("4 jobs, of which 1 failed", "491.1 ± 1.0 $/day, at farm=east", "farm=west, is within the sampling"):
        assert words in text
    assert all(words in text for words in ("Job 1 failed", "Cost rate ($/day)", "3.41e-9", "Advice 2.", "Shared."))
    assert "Own 0" not in text and "<b>" not in page and page.count("<img") == 1
    assert re.findall('href="(.*?)"', page) == [f"job%20%23{job}/report.html" for job in (0, 2, 3)]

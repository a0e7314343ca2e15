from cbmstudy import run
from cbmstudy.testing import ModelContract, PolicyContract


class TestOilChange(ModelContract):
    name = "oil_change"


class TestPartThreshold(PolicyContract):
    name = "part_threshold"


class TestMeanOfThree(PolicyContract):
    name = "mean_of_three"


def test_a_work_order_gives_the_policy_s_own_reason(tmp_path):
    result = run("model=decide", "policy=part_threshold", "policy.limit=0.1", "tracking=none", output_dir=tmp_path)
    reasons = {part["reason"] for part in result.details["parts"] if part["action"] == "preventive"}
    assert reasons == {"its risk is above 10.0%"}

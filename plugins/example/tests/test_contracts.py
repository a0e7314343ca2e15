from cbmstudy.testing import ModelContract, PolicyContract


class TestOilChange(ModelContract):
    name = "oil_change"


class TestPartThreshold(PolicyContract):
    name = "part_threshold"


class TestMeanOfThree(PolicyContract):
    name = "mean_of_three"

"""What the paper's rule, that a visit suspends all inspections for a lead time, does to small and large farms."""

import tempfile

import cbmstudy


def main() -> None:
    print("farm                   monitoring     best d1   $/day  visits/year  failures/year")
    for farm in ("farm.turbines=5", "farm.turbines=80"):
        for goes_on in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                overrides = (farm, f"farm.monitor_during_lead_time={goes_on}", "tracking=none", "optimizer.trials=60")
                result = cbmstudy.run(*overrides, output_dir=folder)
            print(
                "{:22} {:12} {d1:9.3f} {cost_rate:7.0f} ± {cost_rate_se:<5.1f} {visits_per_year:6.1f} "
                "{failures_per_year:12.2f}".format(
                    farm, "goes on" if goes_on else "suspended", **result.params, **result.metrics
                )
            )


if __name__ == "__main__":
    main()

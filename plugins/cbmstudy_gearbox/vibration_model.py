"""`model=vibration`: condition features from vibration signals."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cbmstudy import InputError, Model, Notice, Outcome, Report
from cbmstudy.tables import TableSettings, find_files
from cbmstudy_gearbox import synthetic
from cbmstudy_gearbox.alarm import outlook_of, successive_parts
from cbmstudy_gearbox.alarm_report import describe_alarms
from cbmstudy_gearbox.analysis import Analysed, Analysis, analyse
from cbmstudy_gearbox.diagnosis import compare
from cbmstudy_gearbox.recordings import SIGNAL_SUFFIXES, read_listing
from cbmstudy_gearbox.rms_series import Readings, dated_by_name, read_readings
from cbmstudy_gearbox.signals import Signal, read_signal
from cbmstudy_gearbox.trend import FEWEST_READINGS
from cbmstudy_gearbox.vibration_report import describe, judge
from cbmstudy_gearbox.vibration_settings import VibrationSettings

MOST_FILES = 20_000


class VibrationModel(Model[VibrationSettings]):
    """RMS, kurtosis and crest factor of a vibration signal's wavelet coefficients, and the time to an alarm."""

    schema = VibrationSettings
    objective = "rms"

    def report(self, outcome: Outcome) -> Report:
        settings, report = self.settings, Report("")
        if settings.trend:
            readings, healthy_rms = read_readings(settings.trend, settings, settings.installed, report), None
        else:
            readings, healthy_rms = self._analyse_signals(report, outcome.folder)
        if readings:
            self._add_alarms(report, readings, healthy_rms, outcome.folder)
        elif settings.alarm_level or settings.installed:
            text = (
                f"model.alarm_level and model.installed have no effect without {FEWEST_READINGS} or more recordings "
                "with dates or ages. List them in model.recordings, or give RMS values as model.trend."
            )
            report.warnings.append(Notice(text, "no_effect", "model.alarm_level"))
        report.assumptions = list(dict.fromkeys(report.assumptions))[:20]
        # The runner merges the notices of one kind, so only the plain warnings, one for each file, need a limit.
        plain = [warning for warning in dict.fromkeys(report.warnings) if not getattr(warning, "about", ())]
        report.warnings = [*plain[:20], *(warning for warning in report.warnings if getattr(warning, "about", ()))]
        return report

    def _analyse_signals(self, report: Report, folder: Path) -> tuple[Readings | None, float | None]:
        """Also return the signals' RMS by age, where they are dated, and the baseline's RMS."""
        settings = self.settings
        listing = read_listing(settings.recordings, settings, report.warnings) if settings.recordings else None
        files = find_files(settings.data, SIGNAL_SUFFIXES) if settings.data else []
        files = files if listing is None else list(listing["file"])
        baseline = read_signal(Path(settings.baseline).expanduser(), settings) if settings.baseline else None
        if not files:
            rate = settings.sample_rate or synthetic.RATE
            baseline = baseline or Signal("synthetic healthy", synthetic.bearing_signal(0, seed=1), rate)
            report.assumptions.append("The example is a synthetic bearing signal; model.data=FILE reads yours.")
        healthy = (baseline, analyse(baseline, None, settings, report)) if baseline else None
        first, analyses, ratios = healthy[1] if healthy else None, list[Analysis](), []
        worst: Analysed | None = None
        for signal in self._signals(files):
            analyses.append(analyse(signal, first, settings, report))
            first = first or analyses[0]
            if healthy:
                ratios.append(compare((signal, analyses[-1]), healthy))
            # Only one signal is drawn, so only one stays in memory.
            if worst is None or analyses[-1].features["rms"] > worst[1].features["rms"]:
                worst = signal, analyses[-1]
        assert worst is not None
        describe(report, analyses, worst, healthy)
        features = pd.DataFrame([analysis.features for analysis in analyses])
        if healthy:
            judge(report, pd.DataFrame(ratios), int(features["rms"].argmax()), healthy[1], settings.alarm_ratio)
        if listing is None:
            report.tables["features"] = pd.concat([analysis.segments for analysis in analyses], ignore_index=True)
        else:
            report.tables["features"] = pd.concat([listing.drop(columns="file"), features], axis=1)
            report.lines.append(f"Next: cbmstudy model=prognostics model.data={folder / 'features.csv'}")
        rms = [analysis.plain_rms for analysis in analyses]
        return self._dated(files, rms, report), healthy[1].plain_rms if healthy else None

    def _dated(self, files: list[Path], rms: list[float], report: Report) -> Readings | None:
        settings = self.settings
        if len(files) < FEWEST_READINGS:
            return None
        if not settings.recordings:
            return dated_by_name(files, rms, settings.installed)
        own = TableSettings(**settings.model_dump(include={"decimal", "encoding", "date_order", "time_zone"}))
        try:
            return read_readings(settings.recordings, own, settings.installed, report, rms)
        except InputError as error:  # the features do not need the dates
            report.warnings.append(Notice(f"There is no time to the alarm level. {error}", "no_trend"))
            return None

    def _add_alarms(self, report: Report, readings: Readings, healthy_rms: float | None, folder: Path) -> None:
        settings, rows = self.settings, readings.rows
        level = settings.alarm_level or (healthy_rms and settings.alarm_ratio * healthy_rms)
        if not settings.alarm_level:
            usual = "the baseline's RMS" if healthy_rms else "each part's first readings, taken to be healthy"
            report.assumptions.append(
                f"The alarm level is {settings.alarm_ratio:g} times {usual}; model.alarm_level sets it."
            )
        if not settings.trend:
            report.assumptions.append("The trend and its alarm level are of the signals' plain RMS, not the wavelet's.")
        if (rows["component"] == "").all():
            report.assumptions.append(f"The readings are of a {settings.component}; model.component changes that.")
        outlooks = {}
        for names, place in rows.groupby(["turbine", "unit", "component"]):
            name = " ".join(dict.fromkeys(filter(None, names)))
            parts = successive_parts(place.assign(component=names[2] or settings.component), readings.has_own_ages)
            for number, part in enumerate(parts, 1):
                label = name if number == len(parts) else f"{name} (earlier part {number})"
                outlooks[label] = outlook_of(part.assign(replaced=number < len(parts)), level, settings.alarm_ratio)
            if len(parts) > 1:
                text = (
                    f"Its age starts again or its RMS falls sharply, so it is taken as {len(parts)} parts, one after "
                    "the other. If the sensor or its gain changed instead, rescale the readings."
                )
                report.warnings.append(Notice(text, "several_parts", about=name))
        describe_alarms(report, outlooks, readings, folder, has_level=bool(level))
        report.metrics.setdefault("rms", max(item.readings["rms"].iloc[-1] for item in outlooks.values()))

    def _signals(self, files: list[Path]) -> Iterator[Signal]:
        if not files:
            yield Signal("synthetic faulty", synthetic.bearing_signal(1.5), self.settings.sample_rate or synthetic.RATE)
        if len(files) > MOST_FILES:
            raise InputError(f"There are {len(files):,} signal files; the limit is {MOST_FILES:,}. Split them up.")
        for file in files:
            yield read_signal(file, self.settings)

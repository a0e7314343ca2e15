"""The operations rules in slow, plain Python, for comparison with the engine. It shares only the random draws.

It keeps no queue of events and skips no inspection: at each step it looks at everything for what happens next. Its
times are days, and its weather is a list of fit hours.
"""

import datetime
import math
from dataclasses import dataclass
from functools import cache
from itertools import count

from cbmstudy.farm import AgeReplacement, ConstantInterval, OnCondition, TwoThreshold
from tests.farm.engine.reference_parts import CLOSE, Part, draw

FAILURE, PREVENTIVE, SERVICE, REPAIR = range(4)
NEW_YEAR = datetime.date(2001, 1, 1)


@cache
def days_of(season):
    return [day for day in range(1461) if season[0] <= day_of_year(day) <= season[1]]


def day_of_year(time):
    return (NEW_YEAR + datetime.timedelta(time)).strftime("%m-%d")


@dataclass(eq=False)
class Job:
    turbine: int
    column: int
    task: object
    kind: int
    ordered: float
    since: float
    arrival: float
    ready: float
    calls_visit: float
    visit: float | None = None  # once its resource is there for it
    left: float | None = None  # once it has begun
    works_from: float | None = None  # while it has a team
    works_until: float | None = None
    is_working: bool = False
    has_spare: bool = False
    is_sent: bool = True  # false while the policy is still deciding, when it books no visit
    stage: int = -1  # of a repair

    @property
    def resource(self):
        return self.task.resource or "crew"


class Reference:
    def __init__(self, farm, policy, seed, end, fit_hours=None):
        self.farm, self.policy, self.end, self.fit_hours = farm, policy, end, fit_hours
        key = draw(draw(seed, 0), 0)
        self.kinds, self.parts = [], []
        for kind in farm.types.values():
            for within in range(kind.count):
                row = draw(key, len(self.parts))
                places = [(name, 0) for name in kind.components]
                places += [(name, n) for name, part in kind.components.items() for n in range(1, part.count)]
                self.parts.append(
                    [
                        Part(
                            name,
                            kind.components[name],
                            draw(row, n),
                            kind.components[name].age[within % len(kind.components[name].age)],
                        )
                        for n, (name, _) in enumerate(places)
                    ]
                )
                self.kinds.append(kind)
        self.width, self.serves, turbines = max(map(len, self.parts)), {}, range(len(self.kinds))
        for name, item in farm.all_equipment.items():
            for unit in turbines if item.string else range(item.count):
                if item.string:
                    served = [row for row in turbines if row >= unit and row // item.string == unit // item.string]
                else:
                    served = [row for row in turbines if item.stops == 1 or (2 * row + 1 > len(turbines)) == unit]
                self.serves[len(self.parts)] = served
                self.parts.append([Part(name, item, draw(draw(key, len(self.parts)), 0), item.age[0])])
        self.retired, self.inspected = set(), dict.fromkeys(farm.detection, 0)
        self.resources = farm.all_resources
        self.now, self.inspection, self.jobs, self.log = 0.0, -1, [], []
        self.charter_ends, self.came, self.out, self.paid = {}, {}, [], set()
        self.spares = {id(part.component): [0.0] * part.component.stock for row in self.parts for part in row}
        self.services_due = {(row, n): 0 for row in turbines for n in range(len(farm.services))}
        self.blocks = {}
        self.cost = self.downtime = 0.0

    def run(self):
        while self.now < self.end:
            self.end_work()
            for _ in range(1000):  # until nothing more happens in no time
                entries = len(self.log)
                self.fail()
                self.order_services()
                self.detect()
                self.ask_policy()
                self.bring_resources()
                self.start_work()
                if len(self.log) == entries:
                    break
            self.pass_time(min(self.end, *(time for time in self.next_times() if time > self.now + CLOSE)))
        return self

    def note(self, what, job, time=None):
        self.log.append((self.now if time is None else time, what, job.turbine, job.column, job.kind))

    def pay(self, amount):
        self.cost += amount * (1 + self.farm.project.discount_rate) ** (-self.now / 365.25)

    def job_of(self, row, column):
        return next((job for job in self.jobs if (job.turbine, job.column) == (row, column)), None)

    def has_failed(self, row):
        failures = [job for job in self.jobs if job.turbine == row and job.kind == FAILURE]
        return any(job.left is not None or not job.task.output_when_failed for job in failures)

    def runs(self, row):
        if any(row in served and self.has_failed(unit) for unit, served in self.serves.items()):
            return False
        return not self.has_failed(row) and not any(job.turbine == row and job.is_working for job in self.jobs)

    def output_share(self, row):
        failures = [job for job in self.jobs if job.turbine == row and job.kind == FAILURE]
        return math.prod(job.task.output_when_failed for job in failures) if self.runs(row) else 0

    def working_parts(self, standing=False):
        for row, parts in enumerate(self.parts):
            for column, part in enumerate(parts):
                job = self.job_of(row, column)
                if (standing or self.runs(row)) and (job is None or (job.left is None and job.kind != FAILURE)):
                    yield row, column, part

    def next_times(self):
        yield self.end
        yield (self.inspection + 1) * self.farm.inspection_interval
        yield from (self.now + part.life - part.age for _, _, part in self.working_parts())
        for _, _, part in self.working_parts() if isinstance(self.policy, OnCondition) else ():
            yield from (self.now + start - part.age for start in part.stage_starts())
        yield from ((self.inspected[label] + 1) * (item.interval or 0) for label, item in self.farm.detection.items())
        yield from (self.visit_date(name) for name in self.resources)
        yield from (self.service_date(*key) for key in self.services_due)
        yield from (date - self.notice(part) for _, _, part, date in self.planned_dates())
        yield from (time for ends in self.charter_ends.values() for time in ends)
        yield from (back for _, _, back in self.out)
        for job in self.jobs:
            yield from (job.ready, job.calls_visit, job.works_from or 0, job.works_until or 0)
            if job.visit is not None and self.is_limited(self.resources[job.resource]):
                yield (math.floor(self.now * 24 + CLOSE) + 1) / 24

    def pass_time(self, until):
        length, rate = until - self.now, math.log1p(self.farm.project.discount_rate) / 365.25
        flow = -math.expm1(-rate * length) / rate if rate else length
        for row, parts in enumerate(self.parts):
            for part in parts if self.runs(row) else ():
                part.age += length
        for row in range(len(self.kinds)):
            self.downtime += 0 if self.runs(row) else length
            self.pay(flow * self.revenue(row) * (1 - self.output_share(row)))
        self.pay(flow * self.farm.fixed_cost / 365.25)
        for method in self.farm.detection.values() if isinstance(self.policy, OnCondition) else ():
            self.pay(
                flow
                * self.watched(method)
                * (method.yearly_cost + method.false_alarms * method.follow_up_cost)
                / 365.25
            )
        for name, resource in self.resources.items():
            served = {job.turbine for job in self.jobs if job.resource == name and job.visit is not None}
            units = self.units(name) if resource.count else math.ceil(len(served) / resource.teams)
            self.pay(flow * units * resource.day_rate)
        for name, resource in self.farm.resources.items():
            if resource.permanent and name not in self.resources:
                self.pay(flow * resource.count * resource.day_rate)
        for component in {id(part.component): part.component for row in self.parts for part in row}.values():
            for there in self.spares[id(component)]:
                late = min(max(there - self.now, 0), length)
                self.pay(
                    component.holding_cost / 365.25 * (flow - (-math.expm1(-rate * late) / rate if rate else late))
                )
        self.pay(
            flow * self.farm.technicians.count * self.farm.technicians.cost / 365.25 if self.farm.technicians else 0
        )
        self.now = until

    def revenue(self, row):
        return 24 * self.kinds[row].rated_power * self.kinds[row].capacity_factor * self.farm.energy_price

    def watched(self, method):
        return sum(any(part.name in method.finds and part.component.stages for part in parts) for parts in self.parts)

    def campaign_from(self, resource, time):
        if resource.permanent or not resource.campaigns or time == math.inf:
            return time
        return next(day for day in count(math.ceil(time - CLOSE)) if day_of_year(day) in resource.campaigns)

    def visit_for(self, resource, arrival, ordered, date=0.0):
        if resource.permanent:
            return max(arrival, date)
        return self.campaign_from(resource, max(arrival + resource.wait, ordered + resource.mobilisation_time, date))

    def order(self, row, column, task, kind, date=0.0):
        resource = self.farm.resource_of(task)
        arrival = self.now + (0 if kind == SERVICE else task.lead_time)
        spares = (
            self.spares.get(id(task)) if arrival > date - (0 if resource.permanent else resource.wait) + CLOSE else None
        )
        arrival, restocked = (max(min(spares), self.now), arrival) if spares else (arrival, None)
        ready, visit = max(arrival, date), self.visit_for(resource, arrival, self.now, date)
        job = Job(row, column, task, kind, self.now, self.now, arrival, ready, visit, has_spare=bool(spares))
        job.is_sent = kind in (FAILURE, SERVICE)
        if ready >= self.end and kind == FAILURE:
            job.ready = job.calls_visit = math.inf
            self.jobs.append(job)
        if ready >= self.end or (kind != FAILURE and row in self.retired):
            return None
        if (
            kind in (PREVENTIVE, REPAIR)
            and resource.campaigns
            and min(visit, self.next_visit(job.resource, ready)) >= self.end
        ):
            return None
        if replaced := self.job_of(row, column):
            self.call_off(replaced)
        if spares:
            spares[spares.index(min(spares))] = restocked
        self.jobs.append(job)
        self.note("order", job)
        return job

    def call_off(self, job):
        self.jobs.remove(job)
        self.note("called off", job)
        resource = self.resources[job.resource]
        if job.works_from is not None and not self.makes_trips(resource):
            self.out.append((job.resource, job.task.technicians, job.works_from + self.way(resource)))
        if job.has_spare:
            spares = self.spares[id(job.task)]
            spares[spares.index(max(spares))] = min(max(spares), max(job.arrival, self.now))

    def fail(self):
        for row, column, part in self.working_parts():
            if part.age < part.life - CLOSE:
                continue
            self.log.append((self.now, "failure", row, column, FAILURE))
            if (job := self.job_of(row, column)) and job.kind == REPAIR:
                self.call_off(job)
            job = self.job_of(row, column)
            if self.farm.project.retire and not self.is_worth_repairing(row, part.component, job):
                self.retire(row, column, part.component)
            elif job is None:
                self.order(row, column, part.component, FAILURE)
            else:
                job.kind, job.since = FAILURE, self.now
                if job.ready > self.now:
                    spares, resource = self.spares[id(part.component)], self.resources[job.resource]
                    if spares and max(min(spares), self.now) < job.arrival:
                        job.arrival, spares[spares.index(min(spares))] = max(min(spares), self.now), job.arrival
                    job.ready = max(job.arrival, self.now)
                    job.calls_visit = min(job.calls_visit, self.visit_for(resource, job.ready, job.ordered))

    def is_worth_repairing(self, row, task, job):
        resource, spares = self.farm.resource_of(task), self.spares[id(task)]
        there = max(self.now, job.arrival if job else min(spares, default=self.now + task.lead_time))
        own, booked = self.visit_for(resource, there, self.now), self.next_visit(task.resource, there)
        cost = task.failure_cost + (resource.visit_cost(1 / 24) if booked > own else 0)
        cost += 0 if resource.permanent else resource.day_rate * max(task.failure_duration - resource.stay, 0)
        revenue = sum(self.revenue(other) for other in self.serves.get(row, [row]) if other not in self.retired)
        left = max(self.end - min(own, booked) - task.failure_duration, 0)
        rate = math.log1p(self.farm.project.discount_rate) / 365.25
        left = math.exp(-rate * task.failure_duration) * -math.expm1(-rate * left) / rate if rate else left
        return cost <= revenue * (1 - task.output_when_failed) * left

    def retire(self, row, column, task):
        if job := self.job_of(row, column):
            self.call_off(job)
        self.jobs.append(Job(row, column, task, FAILURE, self.now, self.now, *[math.inf] * 3))
        for turbine in () if task.output_when_failed else self.serves.get(row, [row]):
            self.retired.add(turbine)
            for job in self.jobs[:]:
                is_stopping = job.kind == FAILURE and not job.task.output_when_failed
                if job.turbine == turbine and job.left is None and job.ready < math.inf and not is_stopping:
                    self.call_off(job)

    def detect(self):
        due = {}
        for label, method in self.farm.detection.items() if isinstance(self.policy, OnCondition) else ():
            if method.interval and (self.inspected[label] + 1) * method.interval <= self.now + CLOSE:
                self.inspected[label] = due[label] = self.inspected[label] + 1
                self.pay(method.cost * self.watched(method))
        for row, column, part in self.working_parts(standing=True) if isinstance(self.policy, OnCondition) else ():
            is_news = self.runs(row) and part.stage() > part.reported
            for label, method in self.farm.detection.items() if part.stage() >= 0 else ():
                if (label in due or (is_news and not method.interval)) and part.is_found_by(
                    label, method, due.get(label, 0)
                ):
                    self.find(row, column, method.follow_up_cost)
            part.reported = part.stage() if is_news else part.reported

    def find(self, row, column, follow_up_cost):
        part = self.parts[row][column]
        if part.stage() > part.finding:
            self.pay(follow_up_cost if part.finding < 0 else 0)
            part.finding = part.stage()
            self.log.append((self.now, "finding", row, column, part.finding))

    def act_on_findings(self):
        for row, column, part in list(self.working_parts(standing=True)):
            stages, job = part.component.stages, self.job_of(row, column)
            if part.finding < 0 or part.finding < list(stages).index(self.policy.act_at[part.name]):
                continue
            repair = list(stages.values())[part.finding].repair
            if repair and not (job and job.stage == part.finding):
                if job := self.order(row, column, repair, REPAIR):
                    job.stage = part.finding
                    yield job
            elif not repair and part.component.is_exchangeable and not (job and job.kind == PREVENTIVE):
                yield self.order(row, column, part.component, PREVENTIVE)

    def service_date(self, row, number):
        service = list(self.farm.services.values())[number]
        time = (self.services_due[row, number] + (row + 0.5) / len(self.kinds)) * service.interval
        if not service.season:
            return time
        days = days_of(service.season)
        whole, rest = divmod(time * len(days) / 1461, 1)
        return days[int(whole)] + rest

    def order_services(self):
        for row, number in self.services_due:
            if self.service_date(row, number) <= self.now + CLOSE:
                self.services_due[row, number] += 1
                if not self.job_of(row, self.width + number):
                    self.order(row, self.width + number, list(self.farm.services.values())[number], SERVICE)

    def notice(self, part):
        return self.farm.resource_of(part.component).response_time(part.component.lead_time)

    def planned_dates(self):
        for row, parts in enumerate(self.parts):
            for column, part in enumerate(parts):
                if part.component.is_replaceable and isinstance(self.policy, ConstantInterval):
                    yield (
                        row,
                        column,
                        part,
                        self.policy.first_date + self.blocks.get((row, column), 0) * self.policy.t_ci,
                    )
                elif part.component.is_replaceable and isinstance(self.policy, AgeReplacement):
                    yield row, column, part, self.now + max(self.policy.ages[part.name] - part.age, 0)

    def ask_policy(self):
        ordered = list(self.act_on_findings()) if isinstance(self.policy, OnCondition) else []
        for row, column, part, date in list(self.planned_dates()):
            while date - self.notice(part) <= self.now + CLOSE:
                if not self.job_of(row, column) and (part.age > 0 or date > self.now or part.component.lead_time):
                    ordered.append(self.order(row, column, part.component, PREVENTIVE, date))
                self.blocks[row, column] = self.blocks.get((row, column), 0) + 1
                date += self.policy.t_ci if isinstance(self.policy, ConstantInterval) else math.inf
        if (self.inspection + 1) * self.farm.inspection_interval <= self.now + CLOSE:
            self.inspection += 1
            for row in range(len(self.kinds) if isinstance(self.policy, TwoThreshold) else 0):
                ordered += self.apply_thresholds(row)
        ordered = [job for job in ordered if job]
        late = [job for job in ordered if job.arrival >= job.ready and not self.is_on_its_date(job)]
        for job in ordered:
            job.is_sent = True
            last = max((other.arrival for other in late if other.resource == job.resource), default=0)
            if last > job.ready:
                visit = self.visit_for(self.resources[job.resource], last, job.ordered)
                job.ready, job.calls_visit = last, max(job.calls_visit, visit)

    def is_on_its_date(self, job):
        return not isinstance(self.policy, TwoThreshold | OnCondition) and self.now > 0

    def apply_thresholds(self, row):
        risks = {}
        for column, part in enumerate(self.parts[row]):
            spares = self.spares[id(part.component)]
            there = max(min(spares), self.now) if spares else self.now + part.component.lead_time
            is_unused = part.age == 0 and there <= self.now
            if part.component.is_replaceable and not self.job_of(row, column) and there < self.end and not is_unused:
                risks[column] = part.risk(self.inspection, self.farm.risk_horizon(part.component))

        def total():
            return -math.expm1(sum(math.log1p(-risk) if risk < 1 else -math.inf for risk in risks.values()))

        ordered = []
        while total() > self.policy.d1 or (ordered and total() >= self.policy.d2):
            column = max(risks, key=risks.get)
            ordered.append(self.order(row, column, self.parts[row][column].component, PREVENTIVE))
            if ordered[-1] is None:
                break
            del risks[column]
        return ordered

    def units(self, name):
        resource = self.resources[name]
        return (resource.count or math.inf) if resource.permanent else len(self.charter_ends.get(name, ()))

    def visit_date(self, name, after=-math.inf):
        """The visit that is called by the jobs on order that are ready later than `after`."""
        resource = self.resources[name]
        jobs = [job for job in self.jobs if job.resource == name and job.visit is None and after < job.ready < math.inf]
        jobs = [job for job in jobs if job.is_sent]
        dates = [job.calls_visit for job in jobs if resource.has_deadline]
        if resource.call_after and len(jobs) >= resource.call_after:
            first = sorted(jobs, key=lambda job: job.ready)[: resource.call_after]
            mobilised = max(job.ordered for job in first) + resource.mobilisation_time
            dates.append(self.campaign_from(resource, max(first[-1].ready, mobilised)))
        return min(dates, default=math.inf)

    def next_visit(self, name, earliest):
        resource, visit = self.resources[name], self.now
        until = (
            math.inf
            if resource.permanent
            else max(self.now, *self.charter_ends[name])
            if self.units(name)
            else -math.inf
        )
        while until < earliest:
            visit = self.visit_date(name, until)
            until = visit + resource.stay
        return max(visit, earliest)

    def bring_resources(self):
        for name, resource in self.resources.items():
            waiting = [job for job in self.jobs if job.resource == name and job.visit is None]
            is_called = not self.units(name) and self.visit_date(name) <= self.now + CLOSE
            if is_called:
                self.came[name] = self.now
                self.log.append((self.now, "visit", -1, -1, -1))
                self.pay(resource.mobilisation_cost)
                if resource.count:
                    self.charter_ends[name] = [self.now + resource.charter]
            for job in waiting:
                if (is_called or self.units(name)) and job.ready <= self.now + CLOSE:
                    job.visit = job.ready if resource.permanent else self.came[name]

    def is_limited(self, resource):
        return resource.shift or resource.max_wave

    def way(self, resource):
        return resource.travel_time + resource.transfer_time

    def makes_trips(self, resource):
        return resource.travel_time and resource.shift and resource.leaves == "shift_start"

    def is_open(self, resource, hour):
        first, last = resource.shift or (0, 24)
        return first <= hour % 24 < last and (not resource.max_wave or self.fit_hours[hour % len(self.fit_hours)])

    def window_end(self, resource):
        """When the weather window that a team could go out in now ends; None if it cannot go out."""
        if not self.is_limited(resource):
            return math.inf
        hour = end = math.floor(self.now * 24 + CLOSE)
        while self.is_open(resource, end):
            end += 1
        is_start = abs(self.now * 24 - hour) < CLOSE and not self.is_open(resource, hour - 1)
        if (self.makes_trips(resource) and not is_start) or end / 24 - self.now < resource.min_window:
            return None
        return end / 24 if end / 24 - self.now > 2 * self.way(resource) + CLOSE else None

    def start_work(self):
        for job in self.jobs[:]:
            if job.works_from is not None and not job.is_working and job.works_from <= self.now + CLOSE:
                self.begin(job)
        for job in sorted(
            self.jobs,
            key=lambda job: (
                PREVENTIVE if job.kind == REPAIR else job.kind,
                round(job.since, 7),
                job.turbine,
                job.kind == REPAIR,
                job.column,
            ),
        ):
            resource = self.resources[job.resource]
            out = [(name, crew) for name, crew, back in self.out if back > self.now + CLOSE]
            out += [(other.resource, other.task.technicians) for other in self.jobs if self.holds_its_team(other)]
            free = (
                int(self.farm.technicians.count * self.farm.technicians.on_duty) - sum(crew for _, crew in out)
                if self.farm.technicians
                else math.inf
            )
            teams = self.units(job.resource) * resource.teams if resource.count else math.inf
            if job.visit is None or any(
                other.turbine == job.turbine and other.works_from is not None for other in self.jobs
            ):
                continue
            if job.task.technicians > free or sum(name == job.resource for name, _ in out) >= teams:
                continue
            if (closes := self.window_end(resource)) is not None:
                job.works_from, job.works_until = self.now + self.way(resource), closes - self.way(resource)
                if self.makes_trips(resource):
                    self.out.append((job.resource, job.task.technicians, closes))
                if not self.way(resource) or (
                    job.kind == FAILURE and (job.left is not None or not job.task.output_when_failed)
                ):
                    self.begin(job)
        self.out = [team for team in self.out if team[2] > self.now + CLOSE]
        for name, ends in self.charter_ends.items():
            is_needed = any(job.resource == name and job.visit is not None for job in self.jobs)
            if ends and ends[0] <= self.now + CLOSE and not is_needed and not any(team[0] == name for team in self.out):
                ends.clear()
                self.log.append((self.now, "resource leaves", -1, -1, -1))

    def holds_its_team(self, job):
        return job.works_from is not None and not self.makes_trips(self.resources[job.resource])

    def begin(self, job):
        task, stop = job.task, (job.turbine, job.resource)
        if job.left is None and job.kind == REPAIR and self.parts[job.turbine][job.column].stage() > job.stage:
            self.call_off(job)
            self.find(job.turbine, job.column, 0)
            return
        if job.left is None and job.kind in (SERVICE, REPAIR):
            cost, duration = task.cost, task.duration
        elif job.left is None and job.kind == FAILURE:
            cost, duration = task.failure_cost, task.failure_duration
        elif job.left is None:
            cost, duration = task.preventive_cost, task.preventive_duration
        if is_first := job.left is None:
            job.left = duration
            self.pay(cost)
        if is_first and job.kind != SERVICE:
            is_paid = any(paid[:2] == stop and paid[2] >= job.visit - CLOSE for paid in self.paid)
            if not is_paid and not self.has_failed(job.turbine):
                self.pay(self.kinds[job.turbine].turbine_cost)
            self.paid.add((*stop, job.visit))
        self.note("work begins", job, job.works_from)
        job.is_working, job.works_until = True, min(job.works_until, job.works_from + job.left)
        job.left -= job.works_until - job.works_from
        if job.works_until <= self.now + CLOSE:
            self.stop_work(job)

    def end_work(self):
        for job in self.jobs[:]:
            if job.is_working and job.works_until <= self.now + CLOSE:
                self.stop_work(job)

    def stop_work(self, job):
        resource = self.resources[job.resource]
        job.is_working, job.works_from, job.works_until = False, None, None
        if self.way(resource) and not self.makes_trips(resource):
            self.out.append((job.resource, job.task.technicians, self.now + self.way(resource)))
        self.note("work pauses" if job.left > CLOSE else "job ends", job)
        if job.left > CLOSE:
            return
        self.jobs.remove(job)
        if job.kind != SERVICE:
            part = self.parts[job.turbine][job.column]
            if job.task.renews if job.kind == REPAIR else job.kind == PREVENTIVE or part.component.repair != "minimal":
                part.age = 0.0
            part.next_life(math.floor(self.now / self.farm.inspection_interval + CLOSE) + 1)

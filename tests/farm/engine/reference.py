"""The operations rules in slow, plain Python, for comparison with the engine. It shares only the random draws.

It keeps no queue of events and skips no inspection: at each step it looks at everything for what happens next. Its
times are days, and its weather is a list of fit hours.
"""

import math
from dataclasses import dataclass

from scipy.special import ndtri

from cbmstudy.farm import AgeReplacement, ConstantInterval, TwoThreshold, failure_risk

FAILURE, PREVENTIVE, SERVICE = range(3)
CLOSE = 1e-9


def draw(key, counter):
    bits = (key + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


def uniform(bits):
    return ((bits >> 12) + 0.5) / 2**52


def inspection_error(key, inspection):
    bits = (key + inspection * 0x9E3779B9) % 2**32
    bits = (bits ^ bits >> 16) * 0x7FEB352D % 2**32 ^ key >> 32
    bits = (bits ^ bits >> 15) * 0x846CA68B % 2**32
    return ndtri(uniform(bits << 32 | draw(key, 2 + inspection) >> 32))


class Part:
    def __init__(self, component, key, age):
        self.component, self.key, self.lives, self.age = component, key, 0, age
        self.next_life(first_inspection=0)

    def next_life(self, first_inspection):
        """A life that is longer than the present age."""
        scale, shape = self.component.scale, self.component.shape
        self.life_key, self.lives, self.first_inspection = draw(self.key, self.lives), self.lives + 1, first_inspection
        self.life = scale * ((self.age / scale) ** shape - math.log(uniform(draw(self.life_key, 0)))) ** (1 / shape)

    def risk(self, inspection, horizon):
        part = self.component
        if not part.is_monitored:
            return 1 - math.exp(
                (self.age / part.scale) ** part.shape - ((self.age + horizon) / part.scale) ** part.shape
            )
        if inspection < self.first_inspection:
            return 0.0
        error = math.sqrt(part.error_persistence) * ndtri(uniform(draw(self.life_key, 1)))
        error += math.sqrt(1 - part.error_persistence) * inspection_error(
            self.life_key, inspection - self.first_inspection
        )
        return failure_risk(self.age, self.life * (1 + part.prediction_sd * error), part.prediction_sd, horizon)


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
                ages = [part.age[within % len(part.age)] for part in kind.components.values()]
                self.parts.append(
                    [Part(part, draw(row, n), ages[n]) for n, part in enumerate(kind.components.values())]
                )
                self.kinds.append(kind)
        self.width = max(map(len, self.parts))
        self.resources = farm.all_resources
        self.now, self.inspection, self.jobs, self.log = 0.0, -1, [], []
        self.charter_ends, self.came, self.out, self.paid = {}, {}, [], set()
        self.spares = {id(part.component): [0.0] * part.component.stock for row in self.parts for part in row}
        self.services_due = {(row, n): 0 for row in range(len(self.parts)) for n in range(len(farm.services))}
        self.blocks = {}
        self.cost = self.downtime = 0.0

    def run(self):
        while self.now < self.end:
            self.end_work()
            self.fail()
            self.order_services()
            self.ask_policy()
            self.bring_resources()
            self.start_work()
            self.ask_policy()  # again, since a job may have ended in no time
            self.pass_time(min(self.end, *(time for time in self.next_times() if time > self.now + CLOSE)))
        return self

    def note(self, what, job, time=None):
        self.log.append((self.now if time is None else time, what, job.turbine, job.column, job.kind))

    def pay(self, amount):
        self.cost += amount * (1 + self.farm.project.discount_rate) ** (-self.now / 365.25)

    def job_of(self, row, column):
        return next((job for job in self.jobs if (job.turbine, job.column) == (row, column)), None)

    def has_failed(self, row):
        return any(job.turbine == row and job.kind == FAILURE for job in self.jobs)

    def runs(self, row):
        return not self.has_failed(row) and not any(job.turbine == row and job.is_working for job in self.jobs)

    def working_parts(self):
        for row, parts in enumerate(self.parts):
            for column, part in enumerate(parts):
                job = self.job_of(row, column)
                if self.runs(row) and (job is None or job.left is None):
                    yield row, column, part

    def next_times(self):
        yield self.end
        yield (self.inspection + 1) * self.farm.inspection_interval
        yield from (self.now + part.life - part.age for _, _, part in self.working_parts())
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
        for row, kind in enumerate(self.kinds):
            if self.runs(row):
                for part in self.parts[row]:
                    part.age += length
            else:
                self.downtime += length
                self.pay(flow * 24 * kind.rated_power * kind.capacity_factor * self.farm.energy_price)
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

    def order(self, row, column, task, kind, date=0.0):
        resource = self.farm.resource_of(task)
        wait, mobilisation = (0, 0) if resource.permanent else (resource.wait, resource.mobilisation_time)
        arrival = self.now + (0 if kind == SERVICE else task.lead_time)
        spares = self.spares.get(id(task)) if arrival > date - wait + CLOSE else None
        arrival, restocked = (max(min(spares), self.now), arrival) if spares else (arrival, None)
        is_in_time = max(arrival, date) < self.end
        visit = max(arrival + wait, self.now + mobilisation, date) if is_in_time else math.inf
        job = Job(
            row, column, task, kind, self.now, self.now, arrival, max(arrival, date) if is_in_time else math.inf, visit
        )
        if is_in_time and spares:
            spares[spares.index(min(spares))] = restocked
        if is_in_time or kind == FAILURE:
            self.jobs.append(job)
        if is_in_time:
            self.note("order", job)
        return job if is_in_time else None

    def fail(self):
        for row, column, part in self.working_parts():
            if part.age < part.life - CLOSE:
                continue
            self.log.append((self.now, "failure", row, column, FAILURE))
            if (job := self.job_of(row, column)) is None:
                self.order(row, column, part.component, FAILURE)
                continue
            job.kind, job.since = FAILURE, self.now
            if job.ready > self.now:
                spares, resource = self.spares[id(part.component)], self.resources[job.resource]
                if spares and max(min(spares), self.now) < job.arrival:
                    job.arrival, spares[spares.index(min(spares))] = max(min(spares), self.now), job.arrival
                job.ready = max(job.arrival, self.now)
                job.calls_visit = min(
                    job.calls_visit, max(job.ready + resource.wait, job.ordered + resource.mobilisation_time)
                )

    def service_date(self, row, number):
        service = list(self.farm.services.values())[number]
        return (self.services_due[row, number] + (row + 0.5) / len(self.parts)) * service.interval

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
                    yield row, column, part, self.now + max(self.policy.ages[f"part_{column}"] - part.age, 0)

    def ask_policy(self):
        ordered = []
        for row, column, part, date in list(self.planned_dates()):
            while date - self.notice(part) <= self.now + CLOSE:
                if not self.job_of(row, column) and (part.age > 0 or date > self.now or part.component.lead_time):
                    ordered.append(self.order(row, column, part.component, PREVENTIVE, date))
                self.blocks[row, column] = self.blocks.get((row, column), 0) + 1
                date += self.policy.t_ci if isinstance(self.policy, ConstantInterval) else math.inf
        if (self.inspection + 1) * self.farm.inspection_interval <= self.now + CLOSE:
            self.inspection += 1
            for row in range(len(self.parts) if isinstance(self.policy, TwoThreshold) else 0):
                ordered += self.apply_thresholds(row)
        ordered = [job for job in ordered if job]
        late = [job for job in ordered if job.arrival >= job.ready and not self.is_on_its_date(job)]
        for job in ordered:
            last = max((other.arrival for other in late if other.resource == job.resource), default=0)
            if last > job.ready:
                job.ready, job.calls_visit = last, max(job.calls_visit, last + self.resources[job.resource].wait)

    def is_on_its_date(self, job):
        return not isinstance(self.policy, TwoThreshold) and self.now > 0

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
            del risks[column]
        return ordered

    def units(self, name):
        resource = self.resources[name]
        return (resource.count or math.inf) if resource.permanent else len(self.charter_ends.get(name, ()))

    def bring_resources(self):
        for name, resource in self.resources.items():
            waiting = [job for job in self.jobs if job.resource == name and job.visit is None]
            is_called = not self.units(name) and any(job.calls_visit <= self.now + CLOSE for job in waiting)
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

    def is_open(self, resource, hour):
        first, last = resource.shift or (0, 24)
        return first <= hour % 24 < last and (not resource.max_wave or self.fit_hours[hour % len(self.fit_hours)])

    def spell_end(self, resource):
        """When the spell that a team could go out in now ends; None if it cannot go out."""
        if not self.is_limited(resource):
            return math.inf
        hour = end = math.floor(self.now * 24 + CLOSE)
        while self.is_open(resource, end):
            end += 1
        is_start = abs(self.now * 24 - hour) < CLOSE and not self.is_open(resource, hour - 1)
        if resource.travel_time and resource.shift and not is_start:
            return None
        return end / 24 if end / 24 - self.now > 2 * resource.travel_time + CLOSE else None

    def start_work(self):
        for job in self.jobs[:]:
            if job.works_from is not None and not job.is_working and job.works_from <= self.now + CLOSE:
                self.begin(job)
        for job in sorted(self.jobs, key=lambda job: (job.kind, round(job.since, 7), job.turbine, job.column)):
            resource = self.resources[job.resource]
            out = [(name, crew) for name, crew, back in self.out if back > self.now + CLOSE]
            out += [(other.resource, other.task.technicians) for other in self.jobs if self.holds_its_team(other)]
            free = self.farm.technicians.count - sum(crew for _, crew in out) if self.farm.technicians else math.inf
            teams = self.units(job.resource) * resource.teams if resource.count else math.inf
            if job.visit is None or any(
                other.turbine == job.turbine and other.works_from is not None for other in self.jobs
            ):
                continue
            if job.task.technicians > free or sum(name == job.resource for name, _ in out) >= teams:
                continue
            if (closes := self.spell_end(resource)) is not None:
                job.works_from, job.works_until = self.now + resource.travel_time, closes - resource.travel_time
                if resource.travel_time and resource.shift:
                    self.out.append((job.resource, job.task.technicians, closes))
                if not resource.travel_time or job.kind == FAILURE:
                    self.begin(job)
        self.out = [team for team in self.out if team[2] > self.now + CLOSE]
        for name, ends in self.charter_ends.items():
            is_needed = any(job.resource == name and job.visit is not None for job in self.jobs)
            if ends and ends[0] <= self.now + CLOSE and not is_needed and not any(team[0] == name for team in self.out):
                ends.clear()
                self.log.append((self.now, "resource leaves", -1, -1, -1))

    def holds_its_team(self, job):
        resource = self.resources[job.resource]
        return job.works_from is not None and not (resource.travel_time and resource.shift)

    def begin(self, job):
        task, stop = job.task, (job.turbine, job.resource)
        if job.left is None and job.kind == SERVICE:
            job.left = task.duration
            self.pay(task.cost)
        elif job.left is None:
            job.left = task.failure_duration if job.kind == FAILURE else task.preventive_duration
            self.pay(task.failure_cost if job.kind == FAILURE else task.preventive_cost)
            is_paid = any(paid[:2] == stop and paid[2] >= job.visit - CLOSE for paid in self.paid)
            if not is_paid and not self.has_failed(job.turbine):
                self.pay(self.kinds[job.turbine].turbine_cost)
            self.paid.add((*stop, job.visit))
        self.note("work begins", job, job.works_from)
        job.is_working, job.works_until = True, min(job.works_until, job.works_from + job.left)
        job.left -= job.works_until - job.works_from
        if job.works_until <= self.now:
            self.stop_work(job)

    def end_work(self):
        for job in self.jobs[:]:
            if job.is_working and job.works_until <= self.now + CLOSE:
                self.stop_work(job)

    def stop_work(self, job):
        resource = self.resources[job.resource]
        job.is_working, job.works_from, job.works_until = False, None, None
        if resource.travel_time and not resource.shift:
            self.out.append((job.resource, job.task.technicians, self.now + resource.travel_time))
        self.note("work pauses" if job.left > CLOSE else "job ends", job)
        if job.left > CLOSE:
            return
        self.jobs.remove(job)
        if job.kind != SERVICE:
            part = self.parts[job.turbine][job.column]
            if job.kind == PREVENTIVE or part.component.repair != "minimal":
                part.age = 0.0
            part.next_life(math.floor(self.now / self.farm.inspection_interval + CLOSE) + 1)

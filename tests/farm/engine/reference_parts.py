"""A part's lives, predictions and damage in plain Python, for the reference. It shares only the random draws."""

import math
import zlib

from scipy.special import ndtri

from cbmstudy.farm import failure_risk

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
    def __init__(self, name, component, key, age):
        self.name = name
        self.component, self.key, self.lives, self.age = component, key, 0, age
        self.next_life(first_inspection=0)

    def next_life(self, first_inspection):
        """A life that is longer than the present age."""
        scale, shape = self.component.scale, self.component.shape
        self.life_key, self.lives, self.first_inspection = draw(self.key, self.lives), self.lives + 1, first_inspection
        self.life = scale * ((self.age / scale) ** shape - math.log(uniform(draw(self.life_key, 0)))) ** (1 / shape)
        self.finding, self.reported = -1, -1

    def stage_starts(self):
        """The ages at which its stages of damage begin."""
        spread, lengths = self.component.damage_spread, [stage.lasts for stage in self.component.stages.values()]
        factor = math.exp(spread * ndtri(uniform(draw(self.life_key, -3))) - spread**2 / 2)
        return [self.life - factor * sum(lengths[stage:]) for stage in range(len(lengths))]

    def stage(self):
        return sum(start <= self.age + CLOSE for start in self.stage_starts()) - 1

    def is_found_by(self, label, method, inspection):
        chance = method.chances(self.name, len(self.component.stages))[self.stage()]
        return uniform(draw(draw(draw(self.life_key, -4), zlib.crc32(label.encode())), inspection)) < chance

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

"""Synthetic bearing signals, sampled as on the test rig of Abouel-Seoud and Khalil (2013)."""

import numpy as np

RATE = 6000.0
IMPACT_RATE = 37.0


def bearing_signal(damage: float, seconds: float = 4.0, seed: int = 0) -> np.ndarray:
    """Gear-mesh tones and noise, with impacts of height `damage` that ring at 1.4 kHz, 37 times a second."""
    time = np.arange(round(seconds * RATE)) / RATE
    mesh = 0.1 * np.sin(2 * np.pi * 180 * time) + 0.04 * np.sin(2 * np.pi * 360 * time)
    since_impact = time % (1 / IMPACT_RATE)
    ringing = np.exp(-600 * since_impact) * np.sin(2 * np.pi * 1400 * since_impact)
    return mesh + damage * ringing + np.random.default_rng(seed).normal(0, 0.08, len(time))

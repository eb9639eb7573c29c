"""Simulated surveys of the kinds that most people have: small, skewed, bounded or on tracks.

Each draw has training rows, and new observations at random sites within the surveyed square, with
what those would be without noise. The field's range, smoothness and noise change from seed to seed,
and so does the number of sites.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

SIDE = 1_000.0
SIZES = (30, 50, 70, 100, 200, 400, 1_000)
_TESTED, _WAVES = 500, 1_500

Field = Callable[[np.ndarray], np.ndarray]
# Values at sites, given a standard normal error for each.
Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Survey:
    """`settings` are what a user would have to say: the limits of a share."""

    train: pd.DataFrame
    test: pd.DataFrame
    noise_free: np.ndarray
    settings: dict[str, Any] = field(default_factory=dict)


def matern_field(
    random: np.random.Generator, *, ratio: float = 1.0, reach: tuple[float, float] = (0.2, 0.7)
) -> Field:
    """A field of variance 1, as a sum of random waves. Its practical range is a share of the side
    within `reach`."""
    smoothness = random.choice([0.5, 1.0, 1.5])
    scale = SIDE * random.uniform(*reach) / (2 + 1.9 * smoothness) / np.sqrt(ratio)
    waves = random.normal(size=(2, _WAVES)) / np.sqrt(random.chisquare(2 * smoothness, _WAVES))
    waves = _rotation(random) @ (waves / [[scale], [scale * ratio]])
    phases = random.uniform(0, 2 * np.pi, _WAVES)
    return lambda sites: np.sqrt(2 / _WAVES) * np.cos(sites @ waves + phases).sum(axis=1)


def _rotation(random: np.random.Generator) -> np.ndarray:
    angle = random.uniform(0, np.pi)
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def _noisy(random: np.random.Generator, signal: Field) -> Measure:
    noise = random.uniform(0.1, 0.5)
    return lambda sites, errors: signal(sites) + noise * errors


def _table(sites: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"x": sites[:, 0], "y": sites[:, 1], "value": values})


def _survey(
    random: np.random.Generator, sites: int | np.ndarray, measure: Measure, **settings: Any
) -> Survey:
    """At the given sites, or at so many random ones."""
    train = random.uniform(0, SIDE, (sites, 2)) if isinstance(sites, int) else sites
    test = random.uniform(0, SIDE, (_TESTED, 2))
    known, new = (_table(s, measure(s, random.normal(size=len(s)))) for s in (train, test))
    return Survey(known, new, measure(test, np.zeros(_TESTED)), settings)


def gaussian(random: np.random.Generator, count: int) -> Survey:
    signal = _noisy(random, matern_field(random))
    return _survey(random, count, lambda sites, errors: 20 + 3 * signal(sites, errors))


def hot_spots(random: np.random.Generator, count: int) -> Survey:
    """Two to four plumes, of up to thirty times a lognormal background."""
    background, spots = matern_field(random), random.integers(2, 5)
    centres = random.uniform(0.1 * SIDE, 0.9 * SIDE, (spots, 2))
    widths, heights = random.uniform(35, 90, spots), random.uniform(150, 600, spots)

    def measure(sites: np.ndarray, errors: np.ndarray) -> np.ndarray:
        distances = np.linalg.norm(sites[:, None] - centres, axis=2)
        plumes = np.exp(-((distances / widths) ** 2) / 2) @ heights
        level = 20 * np.exp(0.35 * background(sites)) + plumes
        return level * np.exp(0.15 * errors)

    return _survey(random, count, measure)


def lognormal(random: np.random.Generator, count: int) -> Survey:
    signal, spread = _noisy(random, matern_field(random)), random.uniform(0.7, 1.4)
    return _survey(random, count, lambda sites, errors: 10 * np.exp(spread * signal(sites, errors)))


def many_zeros(random: np.random.Generator, count: int) -> Survey:
    """Rain, with 30 to 70% of the area dry."""
    signal, power = _noisy(random, matern_field(random)), random.uniform(1, 2)
    probes = random.uniform(0, SIDE, (_TESTED, 2))
    dry = np.quantile(signal(probes, random.normal(size=_TESTED)), random.uniform(0.3, 0.7))
    return _survey(
        random, count, lambda sites, errors: 12 * (signal(sites, errors) - dry).clip(0) ** power
    )


def bounded_shares(random: np.random.Generator, count: int) -> Survey:
    """Per cent cover, in whole numbers."""
    signal, steepness = _noisy(random, matern_field(random)), random.uniform(1.5, 3.5)

    def measure(sites: np.ndarray, errors: np.ndarray) -> np.ndarray:
        return np.round(100 / (1 + np.exp(-steepness * signal(sites, errors))))

    return _survey(random, count, measure, lower_limit=0, upper_limit=100)


def true_anisotropy(random: np.random.Generator, count: int) -> Survey:
    signal = _noisy(random, matern_field(random, ratio=random.uniform(0.12, 0.3)))
    return _survey(random, count, lambda sites, errors: 20 + 3 * signal(sites, errors))


def trend(random: np.random.Generator, count: int) -> Survey:
    signal = _noisy(random, matern_field(random, reach=(0.1, 0.4)))
    slope = _rotation(random)[0] * random.uniform(4, 15) / SIDE
    return _survey(random, count, lambda sites, errors: 50 + sites @ slope + signal(sites, errors))


def pure_noise(random: np.random.Generator, count: int) -> Survey:
    return _survey(random, count, lambda _, errors: 20 + 3 * errors)


def clustered_sites(random: np.random.Generator, count: int) -> Survey:
    """Four in five sites lie in one of eight clusters."""
    signal, centres = _noisy(random, matern_field(random)), random.uniform(0, SIDE, (8, 2))
    train, crowded = random.uniform(0, SIDE, (count, 2)), 4 * count // 5
    train[:crowded] = random.normal(centres[random.integers(0, 8, crowded)], SIDE / 50)
    return _survey(random, train, lambda sites, errors: 20 + 3 * signal(sites, errors))


def flight_legs(random: np.random.Generator, count: int) -> Survey:
    """Three to six lines, each flown out and back on nearly the same path. Every leg reads at its
    own level, which drifts."""
    signal, lines = matern_field(random, reach=(0.4, 0.9)), random.integers(3, 7)
    drift, noise = random.uniform(0.1, 0.6), random.uniform(0.03, 0.15)
    along = np.linspace(0, SIDE, (600 + 2 * count) // (2 * lines))
    sites, errors = [], []
    for middle in np.repeat((np.arange(lines) + 0.5) * SIDE / lines, 2):
        start, end = middle + random.normal(0, 20, 2)
        wobble = 4 * np.sin(along / random.uniform(30, 90) + random.uniform(0, 7))
        sites.append(np.column_stack([along, start + (end - start) * along / SIDE + wobble]))
        errors.append(drift * _level(random, along))
    return _on_tracks(random, signal, np.vstack(sites), np.concatenate(errors), drift, noise)


def crossing_tracks(random: np.random.Generator, count: int) -> Survey:
    """Six to thirteen winding tracks from one side to the other, each at its own level."""
    signal, tracks = matern_field(random, reach=(0.4, 0.9)), random.integers(6, 14)
    drift, noise = random.uniform(0.1, 0.6), random.uniform(0.03, 0.15)
    along = np.linspace(0, SIDE, (600 + 2 * count) // tracks)
    sites, errors = [], []
    for start, end in random.uniform(0, SIDE, (tracks, 2)):
        across = start + (end - start) * along / SIDE + 60 * np.sin(along / 200 + start)
        sites.append(random.permutation([along, across]).T)
        errors.append(drift * _level(random, along))
    return _on_tracks(random, signal, np.vstack(sites), np.concatenate(errors), drift, noise)


def _level(random: np.random.Generator, along: np.ndarray) -> np.ndarray:
    """A track's own error, of variance 1: an offset and a slow wave."""
    wave = np.sin(along / random.uniform(100, 300) + random.uniform(0, 7))
    return (random.normal() + random.normal() * wave) / np.sqrt(1.5)


def harvester_rows(random: np.random.Generator, count: int) -> Survey:
    """Rows side by side, each with an error that changes slowly along it."""
    signal, rows = matern_field(random), round(np.sqrt(250 + count))
    drift, noise = random.uniform(0.4, 1.5), random.uniform(0.3, 0.8)
    each, memory = round(rows * random.uniform(1.4, 4)), SIDE * random.uniform(0.05, 0.5)
    along = (np.arange(each) + random.random((rows, 1))) * SIDE / each
    across = np.broadcast_to((np.arange(rows)[:, None] + 0.5) * SIDE / rows, along.shape)
    sites = np.column_stack([along.ravel(), across.ravel()])
    sites += random.normal(0, 0.08 * SIDE / each, sites.shape)
    steps = np.abs(np.subtract.outer(np.arange(each), np.arange(each))) * SIDE / each
    errors = random.normal(size=(rows, each)) @ np.linalg.cholesky(np.exp(-steps / memory)).T
    return _on_tracks(random, signal, sites, drift * errors.ravel(), drift, noise)


def _on_tracks(
    random: np.random.Generator,
    signal: Field,
    sites: np.ndarray,
    errors: np.ndarray,
    drift: float,
    noise: float,
) -> Survey:
    """A new observation is on a new track, so it has an error of its own. The survey is turned to
    a random bearing."""
    test, turn = random.uniform(0, SIDE, (_TESTED, 2)), _rotation(random)
    known = signal(sites) + errors + noise * random.normal(size=len(sites))
    new = signal(test) + np.hypot(drift, noise) * random.normal(size=_TESTED)
    tables = _table(sites @ turn, 70 + 10 * known), _table(test @ turn, 70 + 10 * new)
    return Survey(*tables, 70 + 10 * signal(test))


KINDS = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        hot_spots,
        lognormal,
        many_zeros,
        bounded_shares,
        gaussian,
        true_anisotropy,
        trend,
        pure_noise,
        clustered_sites,
        flight_legs,
        harvester_rows,
        crossing_tracks,
    )
}


def draw(kind: str, seed: int, count: int | None = None) -> Survey:
    """Without a `count`, the seeds go through `SIZES` in turn. Tracks have more sites than that."""
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    return KINDS[kind](random, count or SIZES[seed % len(SIZES)])

"""Finds a loop that rings: one tone in its error, which the path did not ask for."""

from dataclasses import dataclass

import numpy as np

from varcable_ros.layout import Array

_WINDOWS = (10.0, 4.0, 1.6)  # s; a law that learns its lag may ring only in a burst
_BURST = 1.3  # times as strong as in a longer window, from which a shorter one tells it better
_CYCLES_MIN = 3
_SAMPLES_MIN = 50
_SHARE_MIN = 0.6  # of the signal's power
_PATH_FORCING = 0.05  # share of the path's own acceleration near the tone, from which the tone is merely the path


@dataclass(frozen=True)
class Tone:
    frequency: float  # Hz
    amplitude: float
    start: float  # s
    end: float


def _power(values: Array) -> Array:
    window = np.hanning(len(values))
    spectrum = np.fft.rfft((values - values.mean(axis=0)) * window[:, None], 4 * len(values), axis=0)
    return np.asarray(np.sum(np.abs(spectrum) ** 2, axis=1) / (2 * len(values) * np.sum(window**2)))


def ringing(t: Array, signal: Array, path: Array, lowest: float, least: float) -> Tone | None:
    """The strongest tone, in the window that suits it. Those under `lowest` Hz are another loop's.

    `signal` and the `path`'s acceleration have a column per axis. A tone counts if it has the energy of one whose
    amplitude is `least` throughout the longest window.
    """
    kept = np.isfinite(signal).all(axis=1)
    t, signal, path = t[kept], signal[kept], path[kept]
    found: Tone | None = None
    for window in _WINDOWS if len(t) else ():
        needed, tones = least * np.sqrt(_WINDOWS[0] / window), []
        for start in np.linspace(t[0], max(t[-1] - window, t[0]), int(2 * np.ptp(t) / window) + 1):
            part = slice(*np.searchsorted(t, [start, start + window]))
            if part.stop - part.start > _SAMPLES_MIN and 2 * signal[part].var(axis=0).sum() > needed**2 / 2:
                tones.append(_tone(t[part], signal[part], path[part], lowest))
        needed = max(needed, _BURST * found.amplitude) if found else needed
        strong = [tone for tone in tones if tone and tone.amplitude > needed]
        found = max(strong, key=lambda tone: tone.amplitude, default=found)
    return found


def _tone(t: Array, signal: Array, path: Array, lowest: float) -> Tone | None:
    span, grid = float(np.ptp(t)), np.linspace(t[0], t[-1], len(t))
    power, forcing = (
        _power(np.column_stack([np.interp(grid, t, axis) for axis in values.T])) for values in (signal, path)
    )
    frequencies = np.fft.rfftfreq(4 * len(grid), grid[1] - grid[0])
    peak = frequencies[np.argmax(power * (frequencies >= lowest / 2))]
    near = np.abs(frequencies - peak) <= max(0.15 * peak, 1.5 / span)
    stands_out = power[near].sum() > _SHARE_MIN * power[frequencies >= lowest / 2].sum()
    forced = forcing[near].sum() > _PATH_FORCING * forcing.sum() + 1e-4
    if peak < max(lowest, _CYCLES_MIN / span) or forced or not stands_out:
        return None
    return Tone(float(peak), float(np.sqrt(2 * power[near].sum())), float(t[0]), float(t[-1]))

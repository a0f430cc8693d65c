"""Laws that fly well for a while, and then do not."""

import ctypes
import os
import signal
import time

import casadi as ca
import numpy as np

from varcable_ros.api import CableDemand, Law, PythonLaw, RateDemand, Section, choice, number

UP = np.array([0.0, 0.0, 9.81])


def sound(s, pace=1.0):
    """`pace` scales the feedback's frequencies. A long cable needs less than 1."""
    x, p = s.x, s.p
    F_L = p.m_L * (s.x_Ld[2] - 2 * pace**2 * (x.x_L - s.x_Ld[0]) - 1.8 * pace * (x.v_L - s.x_Ld[1]) + UP) - p.d_L
    f_L, q_d = F_L @ x.q, -F_L / np.linalg.norm(F_L)
    q_ddot = -s.x_Ld[4] / 9.81 - 14 * pace**2 * (x.q - q_d) - 4 * pace * (s.q_dot + s.x_Ld[3] / 9.81)
    L_ddot = s.L_d[2] - 9 * (x.L - s.L_d[0]) - 5.4 * (x.L_dot - s.L_d[1])
    vehicle = (f_L * x.q + p.d_L) / p.m_L - L_ddot * x.q - x.L * (q_ddot - (q_ddot @ x.q) * x.q)
    return CableDemand(f_L, p.m_Q * vehicle + f_L * x.q - p.d_Q, q_d)


def spin(*_):
    while True:
        pass


def noise(t):
    return np.random.default_rng(round(100 * t)).normal(size=5)


BROKEN = {
    "raises": lambda good, t: 1 / 0,
    "exits": lambda good, t: exit(3),
    "sleeps": lambda good, t: time.sleep(60),
    "spins": spin,
    "holds_the_gil": lambda good, t: ctypes.PyDLL(None).sleep(60),
    "dawdles": lambda good, t: time.sleep(0.012) or good,
    "crashes": lambda good, t: os.kill(os.getpid(), signal.SIGKILL),
    "returns_none": lambda good, t: None,
    "returns_text": lambda good, t: CableDemand("taut", good.F_c),
    "returns_two": lambda good, t: CableDemand(good.f_L, good.F_c[:2]),
    "nan": lambda good, t: CableDemand(np.nan, good.F_c),
    "huge": lambda good, t: RateDemand(70.0, (1e30, 0, 0), 20.0),
}
WILD_FLYERS = {
    "cuts_thrust": lambda good, t: CableDemand(good.f_L, (0, 0, 0)),
    "full_thrust": lambda good, t: CableDemand(good.f_L, (0, 0, 1e4)),
    "lets_go": lambda good, t: CableDemand(0, good.F_c),
    "reels_in": lambda good, t: CableDemand(-1e4, good.F_c),
    "zeros": lambda good, t: CableDemand(0, (0, 0, 0)),
    "wrong_sign": lambda good, t: CableDemand(-good.f_L, -good.F_c),
    "runs_off": lambda good, t: CableDemand(good.f_L, good.F_c + (300, 0, 0)),
    "drifts_off": lambda good, t: CableDemand(good.f_L, good.F_c + (0, 22, 0)),
    "rolls": lambda good, t: RateDemand(good.F_c[2], (20, 20, 0), -good.f_L),
    "yaws": lambda good, t: RateDemand(good.F_c[2], (0, 0, 20), -good.f_L),
    "noise": lambda good, t: RateDemand(75 + 75 * noise(t)[0], 5 * noise(t)[1:4], 25 + 25 * noise(t)[4]),
    "bounces": lambda good, t: CableDemand(good.f_L + 50 * np.sin(25 * t), good.F_c - (0, 0, 50 * np.sin(25 * t))),
    "wobbles": lambda good, t: RateDemand(good.F_c[2], (20 * np.sin(30 * t), 0, 0), -good.f_L),
}
WAYS = {"none": lambda good, t: good} | BROKEN | WILD_FLYERS


class Wild(PythonLaw):
    class Settings(Section):
        how: str = choice("none", "What goes wrong")
        after: float = number(2.0, "s", 0, 100, "When", live=True)
        pace: float = number(1.0, "", 0, 10, "Of the feedback, until then")

    def start(self):
        self.steps = 0

    def demand(self, s):
        self.steps += 1
        t = self.steps / 100
        return WAYS[self.settings.how if t > self.settings.after else "none"](sound(s, self.settings.pace), t)


class Singular(Law):
    """Its thrust has no value once the path has moved on."""

    def demand(self, s):
        return CableDemand(-s.p.m_L * 9.81, [0, 0, (s.p.m_Q + s.p.m_L) * 9.81 + 0 * s.x.L + 1e-9 * ca.sqrt(-s.x.L)])


class Unwritten(Law):
    def demand(self, s):
        return s.x.height


class Unmade(PythonLaw):
    def __init__(self, settings):
        raise FileNotFoundError("weights.npz")

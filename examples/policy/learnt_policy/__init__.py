"""The law `learnt`: a linear policy, whose matrix train.py writes."""

from pathlib import Path

import numpy as np

from varcable_ros.api import Policy


class Learnt(Policy):
    def __init__(self, settings):
        super().__init__(settings)
        self.matrix = np.loadtxt(Path(__file__).with_name("weights.txt"))

    def act(self, observation):
        return self.matrix @ observation

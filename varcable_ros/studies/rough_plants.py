"""The ranges from which `campaign` draws what the model lacks. An effect is drawn only if the scenario has it."""

from typing import Any

import numpy as np

from varcable_ros.settings.schema import Settings

# From and to, as multiples of the scenario's value.
_MULTIPLES = {
    "plant.payload_size": (0.4, 1.5),
    "plant.sling_height": (0.0, 4.0),
    "plant.cable_density": (0.1, 2.0),
    "plant.drum_taper": (0.0, 1.2),
    "plant.drum_layer_length": (0.5, 1.5),
    "plant.gear_loss": (0.0, 1.5),
    "plant.backlash": (0.0, 2.0),
    "plant.centre_error": (-1.1, 1.1),
    "plant.rotor_drag": (0.5, 1.5),
    "plant.downwash": (0.5, 1.3),
    "plant.wind_speed": (0.0, 1.4),
}


def draw_rough(settings: Settings, random: np.random.Generator) -> dict[str, Any]:
    """Each entry of a vector is drawn by itself, so boxes range from flat to tall."""
    flat = settings.flat()
    changes = {
        key: np.round(np.multiply(flat[key], random.uniform(*span, np.shape(flat[key]))), 4).tolist()
        for key, span in _MULTIPLES.items()
        if np.any(flat[key])
    }
    if (weakest := min(settings.plant.rotor_scale, default=1)) < 1:
        scales = [round(random.uniform(weakest, 1), 3), *[1] * (len(settings.vehicle.rotors) - 1)]
        changes["plant.rotor_scale"] = random.permutation(scales).tolist()
    return changes

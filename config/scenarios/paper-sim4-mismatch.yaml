# The paper's Simulation 4, case (ii): wrong masses and inertia.
format: 1
extends: paper-sim3
plant:
  vehicle_mass_scale: 1.03
  payload_mass_scale: 0.95
  inertia_scale: [1.10, 0.95, 1.05]

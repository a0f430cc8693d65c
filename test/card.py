"""The test card: a small fixed campaign on the `field` plant, with every kind of fault at least once.

test/known_failures.txt lists the cases that the flight code fails. `python test/card.py` flies the card and rewrites
that list; `python test/card.py WORD...` does so for the cases that have one of these words in their names.
"""

import sys
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from varcable_ros.settings.files import parse_assignments
from varcable_ros.settings.validation import changed, checked_values
from varcable_ros.studies.fault_draws import AFTERMATH, applies
from varcable_ros.studies.fault_runs import LEAD, Run, judged, play_out
from varcable_ros.studies.faults import DRIVER_FAULTS, FAULTS, SENSOR_FAULTS

from helpers import ROOT, settings_of
from judging import complaints

KNOWN_FAILURES = Path(__file__).with_name("known_failures.txt")
_HEADING = "# The cases of card.py that fail, and how. `python test/card.py` rewrites this list.\n"
FEELS = "estimator: no usable"  # it flies on by the swing that the vehicle feels
FLIES_ON, HOLDS, HANDS_BACK = "flew", "controller: holding", ("controller: failed", "controller: released", "guard:")
CAUSE = None  # any of the words that studies/faults.py has for it
NO_IMU = "estimator.source=onboard plant.cable_imu.fitted=false"
IN_A_DELIVERY = (
    "reference.kind=delivery cable.length=generator plant.ground=true initial.state=hovering "
    "initial.payload_position=[0,0,3] initial.cable_length=2.5"
)
SET_UPS = {
    "mocap": "",
    "onboard": "estimator.source=onboard",
    "coarse": "estimator.source=onboard plant.encoder.rate=50 plant.encoder.steps=420",
    "joint": f"{NO_IMU} plant.cable_joint.fitted=true",
    "camera": f"{NO_IMU} plant.payload_camera.fitted=true",
    "gnss": f"{NO_IMU} plant.payload_gnss.fitted=true",
    "vehicle": "estimator.source=vehicle",
    "rates": "px4.setpoint=rates",
    "generator": "cable.length=generator",
    "reeling": "cable.length=1.85+0.3*sin(t)",
    "5 % drum": "plant.drum_radius_scale=1.05",
    "cut-out": "plant.winch_timeout=0.1",
    "clock": "plant.clock_offset=-2",
    "speed": "winch.drive=speed plant.winch_timeout=0.1",
    "position": "winch.drive=position px4.setpoint=rates",
    "fixed": "winch.drive=none estimator.source=onboard",
    "stretchy": "plant.cable_stiffness=600",
    "piloted": "initial.state=hovering plant.pilot_time=20 plant.sticks=[[1,0.25,0,0.1],[3.5,-0.25,0,0],[5,0,0,0]]",
    "sticks": "reference.kind=sticks px4.entry=mode plant.sticks=[[6,1,0,0]]",
    "carrying": f"{IN_A_DELIVERY} plant.autopilot.battery_endurance=1200",
}

# fmt: off
CARD = [
    # set-up      fault, with its size and duration           ends so     the operator reads
    ("mocap",     "mocap_frozen",                             HANDS_BACK, "mocap/vehicle/pose: it is frozen"),
    ("mocap",     "mocap_frozen_noisy",                       HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "mocap_vehicle_frozen",                     HANDS_BACK, "mocap/vehicle/pose: it is frozen"),
    ("mocap",     "mocap_payload_frozen duration=0.4",        FLIES_ON,   ""),
    ("mocap",     "mocap_payload_frozen_noisy",               FEELS,      "mocap of the payload"),
    ("mocap",     "mocap_payload_lost",                       FEELS,      "mocap/payload/pose: it is silent"),
    ("mocap",     "mocap_lost duration=0.2",                  FLIES_ON,   ""),
    ("mocap",     "mocap_lost",                               HANDS_BACK, "it is silent"),
    ("mocap",     "mocap_swapped duration=0.2",               FLIES_ON,   ""),
    ("mocap",     "mocap_swapped",                            HANDS_BACK, "its samples are outliers"),
    ("mocap",     "mocap_vehicle_jumps size=0.3",             HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "mocap_payload_spikes size=3",              FLIES_ON,   ""),
    ("mocap",     "mocap_payload_zeroed duration=0.3",        FLIES_ON,   ""),
    ("mocap",     "mocap_drifts size=0.2",                    HANDS_BACK, "odometry, mocap of the vehicle"),
    ("mocap",     "mocap_lags size=0.3",                      HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "mocap_vehicle_mismounted size=1.57",       HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "encoder_wraps",                            FLIES_ON,   ""),
    ("mocap",     "encoder_restarts",                         FLIES_ON,   ""),
    ("mocap",     "encoder_spikes size=1",                    FLIES_ON,   ""),
    ("mocap",     "encoder_doubled size=0.5 duration=2",      FLIES_ON,   ""),
    ("mocap",     "encoder_frozen",                           HANDS_BACK, "the encoder is frozen"),
    ("mocap",     "encoder_lost",                             HANDS_BACK, "no usable encoder"),
    ("mocap",     "encoder_drifts size=-0.2",                 HANDS_BACK, "encoder"),
    ("5 % drum",  "none",                                     FLIES_ON,   ""),
    ("mocap",     "winch_jammed",                             HANDS_BACK, "jammed"),
    ("reeling",   "winch_jammed time=3",                      "controller", "jammed"),
    ("mocap",     "odometry_paused duration=0.2",             FLIES_ON,   ""),
    ("mocap",     "odometry_paused duration=1",               HANDS_BACK, "no usable odometry"),
    ("mocap",     "odometry_frozen",                          HANDS_BACK, "vehicle_odometry: it is frozen"),
    ("mocap",     "odometry_frozen_noisy",                    HANDS_BACK, "odometry"),
    ("mocap",     "nan_quaternion duration=0.03",             FLIES_ON,   ""),
    ("mocap",     "nan_quaternion",                           HANDS_BACK, "quaternion"),
    ("mocap",     "unknown_pose_frame",                       HANDS_BACK, "pose_frame"),
    ("mocap",     "odometry_reset",                           FLIES_ON,   ""),
    ("mocap",     "accelerometer_jumps size=3",               HANDS_BACK, "IMU of PX4"),
    ("mocap",     "status_missing",                           HANDS_BACK, "nothing from PX4"),
    ("sticks",    "radio_lost",                               HANDS_BACK, CAUSE),
    ("mocap",     "pilot_takes_over duration=0.01",           HANDS_BACK, "PX4 left offboard"),
    ("clock",     "clock_step size=0.5",                      FLIES_ON,   ""),
    ("mocap",     "clock_step size=-0.5",                     FLIES_ON,   ""),
    ("mocap",     "wall_clock_step size=-1",                  FLIES_ON,   ""),
    ("mocap",     "wall_clock_step size=60",                  FLIES_ON,   ""),
    ("mocap",     "computer_stalls duration=0.2",             FLIES_ON,   ""),
    ("mocap",     "computer_stalls duration=0.5",             HANDS_BACK, "the computer stalled"),
    ("mocap",     "computer_stalls duration=1.2",             HANDS_BACK, "pilot or failsafe) (just before, the comp"),
    ("rates",     "computer_stalls duration=0.2",             FLIES_ON,   ""),
    ("rates",     "computer_stalls duration=0.5",             HANDS_BACK, "the computer stalled"),
    ("generator", "estimator_restarts duration=0.8",          HANDS_BACK, "the estimator has stopped"),
    ("generator", "computer_stalls duration=0.2",             FLIES_ON,   ""),
    ("mocap",     "controller_killed",                        HANDS_BACK, "the controller has stopped"),
    ("rates",     "controller_killed",                        HANDS_BACK, "the controller has stopped"),
    ("cut-out",   "controller_killed",                        HANDS_BACK, "the controller has stopped"),
    ("mocap",     "estimator_killed",                         HANDS_BACK, "the estimator has stopped"),
    ("mocap",     "guard_restarts duration=1",                HANDS_BACK, "the winch guard has stopped"),
    ("mocap",     "reference_killed",                         HOLDS,      "the reference has stopped"),
    ("generator", "generator_killed",                         HOLDS,      "the generator has stopped"),
    ("mocap",     "payload_drops",                            HOLDS,      CAUSE),
    ("mocap",     "payload_snags",                            HOLDS,      CAUSE),
    ("onboard",   "payload_drops",                            HOLDS,      CAUSE),
    ("onboard",   "encoder_frozen",                           HANDS_BACK, "encoder is frozen"),
    ("coarse",    "encoder_frozen time=7",                    HANDS_BACK, "encoder is frozen"),
    ("onboard",   "encoder_wraps",                            FLIES_ON,   ""),
    ("onboard",   "encoder_restarts",                         FLIES_ON,   ""),
    ("onboard",   "encoder_lags size=0.3",                    HANDS_BACK, "winch/joint_states: it lags"),
    ("onboard",   "odometry_reset",                           FLIES_ON,   ""),
    ("onboard",   "odometry_jumps size=2",                    FLIES_ON,   ""),
    ("onboard",   "cable_imu_unoriented",                     FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_frozen_noisy",                   FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_lags size=0.2",                  FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_mismounted size=1.57",           FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_jumps size=0.2",                 FEELS,      "cable/imu: its samples are outliers"),
    ("onboard",   "payload_snags time=5",                     HOLDS,      CAUSE),
    ("joint",     "cable_joint_frozen_noisy",                 FEELS,      "cable joint"),
    ("joint",     "cable_joint_frozen",                       FEELS,      "cable/joint_states: it is frozen"),
    ("camera",    "payload_camera_lost",                      FEELS,      "camera/payload/pose: it is silent"),
    ("camera",    "payload_camera_frozen_noisy",              FEELS,      "camera"),
    ("gnss",      "payload_gnss_lost",                        FEELS,      "payload/fix: it is silent"),
    ("gnss",      "payload_gnss_jumps size=1",                FEELS,      "payload/fix: its samples are outliers"),
    ("gnss",      "origin_reset size=30",                     FLIES_ON,   ""),
    ("vehicle",   "payload_drops",                            HOLDS,      CAUSE),
    ("vehicle",   "payload_snags",                            HOLDS,      CAUSE),
    ("vehicle",   "encoder_frozen",                           HANDS_BACK, "encoder is frozen"),
]
TWINS = (
    "mocap_vehicle_frozen", "mocap_lost duration=0.2", "mocap_swapped", "mocap_payload_zeroed duration=0.3",
    "encoder_restarts", "encoder_spikes size=1", "odometry_paused duration=1", "nan_quaternion duration=0.03",
    "unknown_pose_frame", "wall_clock_step size=60", "computer_stalls duration=1.2", "estimator_killed",
    "odometry_jumps size=2", "mocap_payload_spikes size=3", "odometry_frozen", "encoder_lost", "cable_imu_unoriented",
    "payload_camera_lost", "payload_gnss_lost", "cable_joint_frozen",
)
# These need only end safely, and be named if they are mentioned.
EVENTS = {
    "mocap": (
        "payload_pulled size=25 duration=1 direction=[1,1,0]", "payload_lifted size=0.3 duration=2", "wall size=0.2",
        "load_leaks size=0.6 duration=3", "downdraught size=19 duration=0.3", "link_stalled duration=0.6",
        "agent_killed", "heading_reset size=0.3", "frame_turns size=0.3", "position_lost",
    ),
    "onboard": ("payload_taken size=0.2", "table size=0.2", "load_sheds size=0.5"),
    "vehicle": ("load_floats size=0.2",),
    "rates": ("payload_brushes size=15 duration=1", "rotor_weakens size=0.3", "controller_restarts duration=0.8"),
    "speed": ("deck size=0.5",),
    "position": ("slope size=0.3",),
    "fixed": ("load_sloshes size=0.4",),
    "stretchy": ("payload_pulled size=15 duration=0.5 direction=[0,0,-1]",),
    "piloted": ("payload_brushes size=20 duration=1",),
    "carrying": ("gripper_stuck", "battery_fails size=100"),
}
# fmt: on
LIE_SIZES = {"jumps": 1, "spikes": 1, "drifts": 0.4, "lags": 0.3, "doubled": 0.5, "mismounted": 1.57, "miscounts": 0.3}

STILL = "reference.x=0 reference.y=0"
ONBOARD = "estimator.source=onboard"
PILOT = "initial.state=hovering plant.pilot_time=11 duration=11"
CLIMBS_CAUGHT = (
    f"{PILOT} plant.sticks=[[1,0,0,0.33],[5,0,0,0]] fault.kind=payload_snags fault.time=1.5 fault.duration=3"
)
# Flights that once went wrong, each flown from its start: the settings, and a parameter file.
REPRODUCTIONS = {
    "a push against the path": "duration=14 plant.impulse_force=[-20,-15,0] plant.impulse_duration=1",
    "a long push": "duration=14 plant.impulse_force=[-20,0,0] plant.impulse_duration=1.5",
    "a push in a hover": f"{STILL} duration=14 plant.impulse_force=[25,0,0] plant.impulse_duration=1",
    "a load that lightens slowly": f"{ONBOARD} plant.impulse_force=[0,0,18] plant.impulse_duration=24",
    "the same on a short cable, unseen": "duration=22 estimator.source=vehicle plant.impulse_force=[0,0,18] "
    "plant.impulse_duration=30 cable.length=1 initial.cable_length=1",
    "someone takes the parcel": f"{STILL} duration=18 {ONBOARD} cable.length=1.85 plant.impulse_force=[0,0,24] "
    "plant.impulse_duration=3 fault.kind=payload_drops fault.time=9.5",
    "the path touches the ground": f"{STILL} duration=22 {ONBOARD} reference.z=1+exp(-0.05*t*t) cable.length=1.85 "
    "initial.payload_position=[0,0,2] plant.ground=true plant.ground_height_error=1.12",
    "a rotor loses thrust": "duration=16 fault.kind=rotor_weakens fault.size=0.3 fault.time=8 fault.direction=[1,-1,0]",
    "the pilot swings the load": f"{PILOT} estimator.source=vehicle cable.length=1 initial.cable_length=1 "
    "plant.sticks=[[1,0.5,0,0],[2,-0.5,0,0],[3,0.5,0,0],[4,-0.5,0,0],[5,0,0,0]]",
    "the pilot climbs with it caught, x500": f"x500.yaml {CLIMBS_CAUGHT} plant.winch_friction=0.4",
    "the pilot climbs with it caught, paper vehicle": f"paper_vehicle.yaml {CLIMBS_CAUGHT}",
    "a payload of under a third": "duration=16 plant.payload_mass_scale=0.3",
}


def fault_changes(fault):
    return checked_values(parse_assignments(f"fault.kind={fault}".replace(" ", " fault.").split()), "card")


@lru_cache(maxsize=4)
def before_the_fault(set_up, time):
    run = Run.of(settings_of("field", f"plant.offboard_timeout=0.3 {set_up}"))
    run.simulation.run(time - LEAD)
    return run


@dataclass(frozen=True)
class Case:
    name: str
    set_up: str
    fault: str = ""
    time: float = 3.0
    ends: str | tuple[str, ...] = ""
    reads: str | None = ""
    aftermath: float = AFTERMATH
    sweep: bool = False  # `make test` leaves it to a case that tries the same kind

    @property
    def kind(self):
        return self.fault.partition(" ")[0]

    def fly(self):
        configs = [ROOT / "config" / word for word in self.set_up.split() if word.endswith(".yaml")]
        changes = " ".join(word for word in self.set_up.split() if not word.endswith(".yaml"))
        if not self.fault:
            run = Run.of(settings_of("field", changes, configs))
            run.simulation.run()
            return judged(run.log)
        fault = {"fault.time": self.time} | fault_changes(self.fault)
        if self.kind in DRIVER_FAULTS:
            run = Run.of(changed(settings_of("field", changes), fault))
        else:
            run = before_the_fault(changes, fault["fault.time"]).branch(fault)
        play_out(run.simulation, self.aftermath)
        return judged(run.log)

    def failures(self):
        verdict = self.fly()
        found, reason, stray = complaints(verdict), verdict["reason"], verdict["figures"]["stray"]
        if not self.fault:  # what such a flight meets has no kind, and so no name; but no sensor is at fault
            blamed = verdict["dismissal"] or "encoder" in verdict["alarm"] + verdict["false_alarm"]
            return verdict["harms"] + [f"a healthy sensor is blamed: {reason}"] * bool(blamed)
        if self.ends == FEELS:
            ends_so = reason.startswith(FLIES_ON) and FEELS in reason and stray < 0.8
        else:
            ends_so = reason.startswith(self.ends) and (self.ends != FLIES_ON or (stray < 0.15 and FEELS not in reason))
        if not (ends_so and (verdict["named"] if self.reads is CAUSE else self.reads in reason)):
            found.append(f"it ends otherwise, {stray:.2f} m astray: {reason}")
        return found


def _cases():
    cases, kinds = [], set()

    def add(set_up, fault, **more):
        cases.append(Case(f"{set_up}: {fault}", SET_UPS[set_up], fault, **more))

    def is_twin(set_up, fault):
        return set_up in ("cut-out", "clock") or fault in TWINS

    for set_up, fault, ends, reads in sorted(CARD, key=lambda row: is_twin(*row[:2])):
        kind = fault.partition(" ")[0]
        add(set_up, fault, time=8.0, ends=ends, reads=reads, sweep=is_twin(set_up, fault) and kind in kinds)
        kinds.add(kind)
    for set_up, faults in EVENTS.items():
        for fault in faults:
            add(set_up, fault, aftermath=3.0 if set_up == "carrying" else 6.1)
    settings = {name: settings_of("field", SET_UPS[name]) for name in ("rates", "onboard", "joint", "camera", "gnss")}
    for kind in [kind for kind in FAULTS if kind not in {case.kind for case in cases}]:
        if kind in SENSOR_FAULTS or kind in DRIVER_FAULTS:
            set_up = next(name for name in settings if applies(kind, settings[name]))
            size = LIE_SIZES.get(kind.rpartition("_")[2])
            add(set_up, kind + f" size={size}" * bool(size), time=3.0 * (kind in SENSOR_FAULTS), aftermath=2.5)
    cases.sort(key=lambda case: (list(SET_UPS.values()).index(case.set_up), "time=" in case.fault, case.time))
    return cases + [Case(name, changes) for name, changes in REPRODUCTIONS.items()]


CASES = _cases()


def known_failures():
    lines = [line for line in KNOWN_FAILURES.read_text().splitlines() if line and not line.startswith("#")]
    return dict(line.split(" | ", 1) for line in lines)


def note(case):
    """Read and written for each case, so that several processes can share the card."""
    failures = "; ".join(case.failures())[:200]
    print(f"{case.name} | {failures or 'passes'}", flush=True)
    known = known_failures() | {case.name: failures}
    lines = [f"{listed.name} | {known[listed.name]}\n" for listed in CASES if known.get(listed.name)]
    KNOWN_FAILURES.write_text(_HEADING + "".join(lines))


if __name__ == "__main__":
    for chosen in CASES:
        if any(word in chosen.name for word in sys.argv[1:] or [""]):
            note(chosen)

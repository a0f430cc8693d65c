from varcable_ros.grippers.choice import check_gripper, make_gripper

__all__ = ["check_gripper", "make_gripper"]

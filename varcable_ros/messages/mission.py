"""What the mission says of itself."""

from varcable_ros.layout import Layout

MISSION = Layout(gripper=1)  # 1 once a release is confirmed, −1 if it fails

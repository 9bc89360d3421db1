"""What each parameter means, as `ros2 param describe` tells it."""

from __future__ import annotations

import enum
import re


class Kind(enum.Enum):
    """The type of a parameter that has no value to show it. The names are those of ROS."""

    BOOL = enum.auto()
    INTEGER = enum.auto()
    DOUBLE = enum.auto()
    STRING = enum.auto()
    DOUBLE_ARRAY = enum.auto()
    STRING_ARRAY = enum.auto()


FLAG, WHOLE, NUMBER, TEXT, NUMBERS, TEXTS = Kind

# NAME is a name that the user chooses, and INPUT is sensors.NAME, control, odometry or initialpose.
DESCRIPTIONS = {
    "autostart": (FLAG, "Configure and activate at the start; false leaves that to a lifecycle manager."),
    "use_sim_time": (FLAG, "Follow /clock."),
    "rate": (NUMBER, "Estimates a second from the timer."),
    "history": (NUMBER, "Seconds within which a late message is fitted in."),
    "future_tolerance": (NUMBER, "Seconds by which a stamp may be ahead of the clock."),
    "frames.map": (TEXT, "The frame of the outputs."),
    "frames.odom": (TEXT, "The odometry's frame; if unset, the one that its messages name."),
    "frames.base": (TEXT, "The robot's frame; if unset, the one that the odometry names."),
    #
    "faults.suspect_time": (NUMBER, "Seconds of SUSPECT after a contradiction."),
    "faults.lost_count": (WHOLE, "How often a sensor must contradict the set before it is given up."),
    "faults.lost_after": (
        NUMBER,
        "Seconds of contradiction by a sensor before the set is given up.",
    ),
    "faults.settle_time": (
        NUMBER,
        "Seconds after which a sensor at odds with the motion is believed.",
    ),
    "faults.outliers.at_most": (WHOLE, "At most so many of any `of` measurements in a row are false."),
    "faults.outliers.of": (WHOLE, "The number of measurements in a row of which `at_most` may be false."),
    "faults.bursts.longest": (NUMBER, "Seconds for which measurements may be false."),
    "faults.bursts.apart": (NUMBER, "Seconds of true measurements between two bursts of false ones."),
    #
    "publish.odometry": (FLAG, "Publish ~/odometry."),
    "publish.pose": (FLAG, "Publish ~/pose."),
    "publish.markers": (FLAG, "Publish ~/markers."),
    "publish.region": (FLAG, "Publish ~/region."),
    "publish.footprint": (FLAG, "Publish ~/footprint."),
    "publish.integrity": (FLAG, "Publish ~/integrity."),
    "publish.stop": (FLAG, "Publish ~/stop."),
    "publish.tf": (FLAG, "Send the transform from map to odom."),
    "publish.transform_tolerance": (NUMBER, "Seconds by which the transform is dated ahead."),
    "publish.qos.reliability": (TEXT, "Of the outputs: reliable or best_effort."),
    "publish.qos.durability": (TEXT, "Of the outputs: volatile or transient_local."),
    "publish.qos.depth": (WHOLE, "The length of each output's queue."),
    "footprint.corners": (NUMBERS, "The robot's outline: x and y of each corner, in its own frame."),
    "footprint.max_growth": (NUMBER, "Metres by which the footprint may grow before the robot must stop."),
    "footprint.resolution": (NUMBER, "The least room, in metres, that the footprint keeps when it changes."),
    "geofence.corners": (NUMBERS, "The area that the robot must stay in: x and y of each corner."),
    "geofence.lat_lon": (NUMBERS, "The area that the robot must stay in: degrees of latitude and longitude."),
    "geofence.margin": (NUMBER, "Metres before the fence at which the stop signal is raised, for braking."),
    "stop.clear_after": (NUMBER, "Seconds by which the stop signal outlasts its cause."),
    #
    "INPUT.topic": (TEXT, "The topic to subscribe to."),
    "INPUT.message": (TEXT, "The message type; if unset, the publisher's."),
    "INPUT.stamp": (TEXT, "When a message holds: header or arrival."),
    "INPUT.time_offset": (NUMBER, "Seconds added to the stamp."),
    "INPUT.timing_error": (NUMBER, "The true time is within so many seconds of the stamp."),
    "INPUT.qos.reliability": (TEXT, "best_effort, which hears every publisher, or reliable."),
    "INPUT.qos.durability": (TEXT, "volatile or transient_local."),
    "INPUT.qos.depth": (WHOLE, "The length of the subscription's queue."),
    #
    "model.type": (TEXT, "linear or planar."),
    "model.states": (TEXTS, "The names of the states."),
    "model.A": (NUMBERS, "The state matrix of dx/dt = A x + B u + R w, row by row."),
    "model.B": (NUMBERS, "The control matrix, row by row."),
    "model.R": (NUMBERS, "The disturbance matrix, row by row. Each disturbance is within ±1."),
    "model.dt": (NUMBER, "Seconds for each step of a discrete model; if unset, the model is continuous."),
    "model.positions": (TEXTS, "Up to three states that are x, y and z."),
    "initial.center": (NUMBERS, "The centre of the initial set."),
    "initial.half_widths": (NUMBERS, "The initial set, as a box."),
    "initial.shape": (NUMBERS, "The initial set, as an ellipsoid's matrix, row by row."),
    "initial.sigma": (NUMBER, "The scale of initial.shape; 1 if unset."),
    "control.lower": (NUMBERS, "The least value of each control."),
    "control.upper": (NUMBERS, "The greatest value of each control."),
    "control.timeout": (NUMBER, "Seconds for which a command is trusted."),
    "control.fields": (TEXTS, "The parts of a twist that make the control; if unset, the usual ones."),
    "constraints.NAME.measures": (TEXTS, "The states that are always within the limits."),
    "constraints.NAME.directions": (NUMBERS, "Combinations of states that are always within the limits."),
    "constraints.NAME.lower": (NUMBERS, "The lower limits."),
    "constraints.NAME.upper": (NUMBERS, "The upper limits."),
    "estimator.prediction": (TEXT, "What a prediction minimises: trace or volume."),
    "estimator.correction": (TEXT, "What a correction minimises: trace, volume or sigma."),
    "estimator.tighten": (FLAG, "Make the set smaller than the paper's algorithm alone does."),
    "estimator.weights": (NUMBERS, "A weight for each state in the trace."),
    "recovery.center": (NUMBERS, "The centre of a box that always holds the state."),
    "recovery.half_widths": (NUMBERS, "The half-widths of a box that always holds the state."),
    #
    "model.max_speed": (NUMBER, "The robot's top speed, in m/s."),
    "model.max_turn_rate": (NUMBER, "The robot's top rate of turn, in rad/s."),
    "model.datum": (
        NUMBERS,
        "The origin's latitude, longitude and altitude; if unset, the first fix.",
    ),
    "model.map_heading": (NUMBER, "Radians from east to the map's x axis, counter-clockwise."),
    "model.keep_in": (NUMBERS, "The corners of a convex area that the robot is assumed never to leave."),
    "model.slices": (WHOLE, "How finely the heading is divided."),
    "initial.position": (NUMBERS, "Where the robot starts, within initial.radius."),
    "initial.radius": (NUMBER, "The error of initial.position; if unset, the robot starts anywhere."),
    "initial.yaw": (NUMBER, "The robot's heading at the start, within initial.yaw_error."),
    "initial.yaw_error": (NUMBER, "The error of initial.yaw; if unset, the heading is unknown."),
    "initialpose.error": (NUMBER, "The least error of a given position, in metres."),
    "initialpose.yaw_error": (NUMBER, "The least error of a given heading, in radians."),
    "initialpose.sigmas": (
        NUMBER,
        "The multiple of a given pose's deviations that bounds its error.",
    ),
    "odometry.use": (TEXT, "Which half of an Odometry message is read: pose or twist."),
    "odometry.timeout": (NUMBER, "Seconds of silence that make a gap."),
    "odometry.times": (NUMBERS, "The elapsed times, from 0, of a table of errors."),
    "odometry.position_error.base": (NUMBERS, "Metres of error: a constant, or one for each of `times`."),
    "odometry.position_error.per_second": (NUMBER, "Metres of error for each second."),
    "odometry.position_error.per_metre": (NUMBER, "Metres of error for each metre driven."),
    "odometry.position_error.per_radian": (NUMBER, "Metres of error for each radian turned."),
    "odometry.yaw_error.base": (NUMBERS, "Radians of error: a constant, or one for each of `times`."),
    "odometry.yaw_error.per_second": (NUMBER, "Radians of error for each second."),
    "odometry.yaw_error.per_metre": (NUMBER, "Radians of error for each metre driven."),
    "odometry.yaw_error.per_radian": (NUMBER, "Radians of error for each radian turned."),
    #
    "velocity.error": (NUMBER, "The bound on the length of the velocity's error, in m/s."),
    "velocity.sigmas": (NUMBER, "The multiple of a message's standard deviation that bounds its error."),
    "velocity.relative_error": (NUMBER, "A further error, as a share of the speed."),
    "velocity.position_error": (NUMBER, "Metres that the integrated error may have on top of those."),
    "velocity.timeout": (NUMBER, "Seconds for which a velocity holds; after that the speed limits do."),
    "velocity.mount": (NUMBERS, "The sensor's x, y and z on the body; if unset, from /tf_static."),
    "velocity.mount_rpy": (NUMBERS, "Its roll, pitch and yaw on the body; if unset, from /tf_static."),
    "attitude.tilt_error": (NUMBER, "The bound on the error of the vertical, in radians."),
    "attitude.yaw_error": (NUMBER, "The bound on the error of the heading, in radians."),
    "attitude.timeout": (NUMBER, "Seconds for which an attitude holds."),
    "attitude.mount_rpy": (NUMBERS, "The IMU's roll, pitch and yaw on the body; if unset, from /tf_static."),
    "attitude.yaw_offset": (NUMBER, "Radians added to its heading, to make zero face east."),
    "attitude.convention": (TEXT, "enu or ned; if unset, ned only for a frame that ends in _ned."),
    #
    "sensors.NAME.floor": (NUMBER, "The z of the level floor to which a downward range is measured."),
    "sensors.NAME.typical_error": (NUMBERS, "Its usual bias and standard deviation, for the point alone."),
    "sensors.NAME.type": (TEXT, "The kind of sensor."),
    "sensors.NAME.trusted": (FLAG, "This sensor is never among the false ones of a fault budget."),
    "sensors.NAME.measures": (TEXTS, "The states that it measures."),
    "sensors.NAME.directions": (NUMBERS, "The combinations of states that it measures, row by row."),
    "sensors.NAME.error": (NUMBER, "The bound on its error, or the interval of reading minus truth."),
    "sensors.NAME.relative_error": (NUMBER, "A further error, as a share of the value."),
    "sensors.NAME.vertical_error": (NUMBER, "The bound on its error in height, in metres."),
    "sensors.NAME.yaw_error": (NUMBER, "The bound on the error of its heading, in radians."),
    "sensors.NAME.sigmas": (NUMBER, "The multiple of a message's standard deviation that bounds its error."),
    "sensors.NAME.infinities": (FLAG, "Use an infinite range as a bound on one side."),
    "sensors.NAME.min_range": (NUMBER, "The shortest range that it measures; if unset, the message's."),
    "sensors.NAME.max_range": (NUMBER, "The longest range that it measures; if unset, the message's."),
    "sensors.NAME.field": (TEXTS, "The fields of the message to read, such as twist.twist.linear.x."),
    "sensors.NAME.scale": (NUMBER, "The reading is scale times the field, plus offset."),
    "sensors.NAME.offset": (NUMBER, "Added to the scaled field."),
    "sensors.NAME.mount": (
        NUMBERS,
        "Its x, y and yaw (planar) or z on the robot; if unset, from /tf_static.",
    ),
    "sensors.NAME.mount_rpy": (NUMBERS, "Its roll, pitch and yaw on the robot; if unset, from /tf_static."),
    "sensors.NAME.yaw_offset": (NUMBER, "Radians added to its heading, to make zero face east."),
    "sensors.NAME.convention": (TEXT, "enu or ned; if unset, ned only for a frame that ends in _ned."),
    "sensors.NAME.frame": (TEXT, "The frame that its messages must be in."),
    "sensors.NAME.beacon": (NUMBERS, "Where the beacon is."),
    "sensors.NAME.height": (NUMBER, "The beacon's height above the sensor, in metres."),
    "sensors.NAME.landmarks": (NUMBERS, "Rows of id, x and y, or the path of a CSV file of them."),
    "sensors.NAME.range_error": (NUMBERS, "The bound on a range's error, or the interval of it."),
    "sensors.NAME.relative_range_error": (NUMBER, "A further error, as a share of the range."),
    "sensors.NAME.bearing_error": (NUMBER, "The bound on a bearing's error, in radians."),
    "sensors.NAME.map_error": (NUMBER, "How far a landmark may be from where the map has it, in metres."),
}


def describe(key: str) -> tuple[Kind, str] | None:
    named = re.sub(r"^(sensors|constraints)\.[^.]*", r"\1.NAME", key)
    general = re.sub(r"^(sensors\.NAME|control|odometry|initialpose|velocity|attitude)\.", "INPUT.", named)
    return DESCRIPTIONS.get(named) or DESCRIPTIONS.get(general)

"""A picture of one drive under Nav2."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from nav2_world import FENCE, OUTLINE, WALLS, placed

DRIVING, STOPPED = "tab:blue", "tab:red"


def draw(record, path):
    figure = Figure(figsize=(8, 7.5), layout="constrained")
    yard, chart = figure.subplots(2, height_ratios=(3.2, 1))
    for left, bottom, right, top in WALLS:
        yard.add_patch(Rectangle((left, bottom), right - left, top - bottom, color="0.3"))
    yard.add_patch(Polygon(FENCE, fill=False, color="tab:green", linestyle="--", label="geofence"))
    shown = None
    for at, corners in record.footprints[5:]:
        pose, is_stopped = record.pose_at([at])[0], record.is_stopped(np.array([at]))[0]
        if shown is None or np.hypot(*(pose - shown[0])[:2]) > 1.1 or is_stopped > shown[1]:
            yard.add_patch(Polygon(corners, color=STOPPED if is_stopped else DRIVING, alpha=0.18))
            yard.add_patch(Polygon(placed(OUTLINE, pose), fill=False, color="black", linewidth=0.8))
            shown = pose, is_stopped
        shown = shown[0], is_stopped
    poses, fixes = np.array(record.poses), np.array(record.fixes)
    is_false = fixes[:, 3] > 0
    yard.plot(*poses[:, 1:3].T, color="black", linewidth=0.8, label="true path and outline")
    yard.plot(*fixes[~is_false, 1:3].T, ".", color="0.45", markersize=3, label="fixes")
    yard.plot(*fixes[is_false, 1:3].T, "x", color="tab:orange", label="multipath")
    yard.fill([], [], color=DRIVING, alpha=0.25, label="Nav2's footprint")
    yard.fill([], [], color=STOPPED, alpha=0.25, label="at a stop")
    yard.set(aspect="equal", xlim=(0, 12), ylim=(0, 8), xlabel="x (m)", ylabel="y (m)")
    yard.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)

    times, start = np.array([at for at, _ in record.integrity]), poses[0, 0]
    errors = [message.position_error for _, message in record.integrity]
    chart.fill_between(
        times - start, 0, 1.5, record.is_stopped(times), color=STOPPED, alpha=0.18, linewidth=0
    )
    chart.plot(times - start, errors, color=DRIVING)
    chart.scatter(
        fixes[:, 0] - start, np.full(len(fixes), 1.4), 12, np.where(is_false, "tab:orange", "0.45"), "|"
    )
    chart.set(ylim=(0, 1.5), xlim=(0, times[-1] - start), ylabel="position_error (m)")
    chart.set_xlabel("seconds, with the fixes along the top and the stop signal in red")
    figure.savefig(path, dpi=100)

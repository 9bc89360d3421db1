"""The node's health, on /diagnostics and, sparingly, in its log."""

from __future__ import annotations

import time
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ..configuration.inputs import Input
from ..models.base import SECOND
from ..outputs.factory import stamp
from ..outputs.integrity import Hazard, Integrity
from ..tracker.situation import Status
from ..tracker.tally import USED, Tally
from ..tracker.tracker import Estimate, Tracker
from .lifecycle import ManagedNode
from .subscriptions import Subscriptions, quiet_publisher

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
LEVELS = {Status.GUARANTEED: OK, Status.SUSPECT: WARN, Status.LOST: ERROR}
LOG_PERIOD = 10.0  # Seconds between warnings about one thing.
MOST_NOTICES = 1000
NO_CLOCK = "use_sim_time is set, and no /clock has arrived"
INACTIVE = "the node is not active, so it publishes only the stop signal"
BEHIND = "the node has fallen behind, and sheds measurements"


class Diagnostics:
    def __init__(self, node: ManagedNode, inputs: tuple[Input, ...], subscriptions: Subscriptions) -> None:
        self._node, self._inputs, self._subscriptions = node, inputs, subscriptions
        self._publisher = quiet_publisher(node, "diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", 10)
        self._rejected_before: dict[str, dict[str, int]] = {}
        self._logged: dict[str, tuple[float, str]] = {}
        self._noticed: set[str] = set()
        self._begin_counting()

    def _begin_counting(self) -> None:
        self._steps, self._step_total, self._step_longest, self._shed = 0, 0.0, 0.0, 0

    def count_shed(self) -> None:
        self._shed += 1

    def count_step(self, seconds: float) -> None:
        self._steps += 1
        self._step_total += seconds
        self._step_longest = max(self._step_longest, seconds)

    def report(
        self, tracker: Tracker | None, estimate: Estimate | None, integrity: Integrity | None, now: int
    ) -> None:
        statuses = [self._of_estimator(tracker, estimate, integrity)]
        statuses += [
            self._of_input(s, tracker.tallies[s.name] if tracker else Tally(), now) for s in self._inputs
        ]
        self._begin_counting()
        self._publisher.publish(stamp(DiagnosticArray(status=statuses), now))

    def _of_estimator(
        self, tracker: Tracker | None, estimate: Estimate | None, integrity: Integrity | None
    ) -> DiagnosticStatus:
        if tracker is None or estimate is None:
            return self._status("estimator", WARN, "no estimate yet" if tracker else NO_CLOCK, {})
        summary, status = estimate.summary, estimate.status.name
        half_widths = zip(tracker.config.model.state_names, (summary.upper - summary.lower) / 2, strict=True)
        values = {
            "status": status,
            "rank": summary.ellipsoid.rank,
            **{f"half_width.{name}": f"{width:.6g}" for name, width in half_widths},
            "step_time_mean_ms": f"{1e3 * self._step_total / max(self._steps, 1):.3f}",
            "step_time_max_ms": f"{1e3 * self._step_longest:.3f}",
            "clock_jumps": tracker.clock_jumps,
            **({} if estimate.faults_spent is None else {"faults_spent": estimate.faults_spent}),
            "shed": self._shed,
            "stop": "true" if integrity is None or integrity.stopped_by else "false",
        }
        warnings = [] if self._node.is_active else [INACTIVE]
        warnings += (
            [each.value for each in integrity.hazards if each is not Hazard.STATUS] if integrity else []
        )
        warnings += [BEHIND] if self._shed else []
        level = max(LEVELS[estimate.status], WARN if warnings else OK)
        text = f"{status}: {estimate.reason}" if estimate.reason else status
        return self._status("estimator", level, "; ".join([text, *warnings]), values)

    def _of_input(self, source: Input, tally: Tally, now: int) -> DiagnosticStatus:
        rejected, before = tally.rejected, self._rejected_before.get(source.name, {})
        self._rejected_before[source.name] = rejected
        mismatch = self._subscriptions.mismatch(source)
        values = {
            "topic": source.topic,
            "received": tally.received,
            **{verdict: tally.counts[verdict] for verdict in USED},
            "rejected": sum(rejected.values()),
            **{f"rejected.{cause}": count for cause, count in rejected.items()},
            "age_s": "never" if tally.last_arrival is None else f"{(now - tally.last_arrival) / SECOND:.3f}",
            "stamp_offset_s": "none" if tally.stamp_offset is None else f"{tally.stamp_offset / SECOND:.3f}",
            "mismatch": mismatch or "none",
            **{f"notice.{subject}": text for subject, text in tally.notices.items()},
        }
        self._log_once(source, tally.notices)
        fresh = [f"{c}: {tally.details[c]}" for c, count in rejected.items() if count > before.get(c, 0)]
        if mismatch:
            return self._status(source.name, ERROR, mismatch, values)
        if fresh:
            return self._status(source.name, WARN, "rejected " + "; ".join(fresh), values)
        if not tally.received and not source.is_optional:
            return self._status(source.name, WARN, f"no message on {source.topic} yet", values)
        return self._status(source.name, OK, "; ".join(["ok", *tally.notices.values()]), values)

    def _log_once(self, source: Input, notices: Mapping[str, str]) -> None:
        for text in notices.values():
            if (line := f"{source.name}: {text}") not in self._noticed and len(self._noticed) < MOST_NOTICES:
                self._noticed.add(line)
                self._node.get_logger().warning(line)

    def _status(self, name: str, level: bytes, text: str, values: Mapping[str, object]) -> DiagnosticStatus:
        when, said = self._logged.get(name, (-LOG_PERIOD, ""))
        if level == OK:
            self._logged[name] = when, ""
        elif text != said and time.monotonic() - when >= LOG_PERIOD:
            self._node.get_logger().warning(f"{name}: {text}")
            # Silence at the start must not hold back the news of a real fault.
            self._logged[name] = (when if text.endswith(" yet") else time.monotonic()), text
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_name()}: {name}",
            message=text,
            hardware_id=self._node.get_fully_qualified_name(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )

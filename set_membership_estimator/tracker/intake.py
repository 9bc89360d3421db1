"""Messages become the contents of events. It holds all that reading remembers: frames, datum and odometry."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

from ..configuration.config import Config
from ..models.planar.model import PlanarModel
from ..sensors.body import AttitudeWatch
from ..sensors.odometry_watch import OdometryWatch


class Intake:
    def __init__(self, config: Config) -> None:
        """The configuration stays as it is."""
        inputs, self.rig, self.datum = copy.deepcopy((config.inputs, config.rig, config.datum))
        self.inputs = {source.name: source for source in inputs}
        self._model = config.model
        self.rewind()

    def rewind(self) -> None:
        """Time starts again."""
        model, self._attitude = self._model, AttitudeWatch()
        self._watch = OdometryWatch(model) if isinstance(model, PlanarModel) else None

    def read(self, name: str, message: Any, time: int) -> Sequence[Any]:
        """Each content, or a `Refusal` in its place. Raises one if the whole message is of no use.

        A motion that follows a refusal says what is still known in spite of it.
        """
        contents: Sequence[Any] = self.inputs[name].reader.read(message)
        if name == "attitude":
            self._attitude.check(time, contents[0], message)
        return self._watch.checked(time, contents[0]) if self._watch and name == "odometry" else contents

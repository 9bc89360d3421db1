"""The errors that bad input causes. Anything else that is raised is a bug."""


class UserError(ValueError):
    """A file, parameter or argument cannot be used. The text names the cause."""


class Refusal(ValueError):
    """A message cannot be used. `cause` is the short name under which it is counted."""

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause

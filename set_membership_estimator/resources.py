"""Finds the files that ship beside the code: config/, launch/ and interfaces/."""

from pathlib import Path

from .errors import UserError


def shipped(*parts: str) -> Path:
    """The path of a shipped file or folder, such as `shipped("config", "gnss.yaml")`."""
    package = Path(__file__).resolve().parent
    checkout = package.parent
    # pip and colcon put the code at various depths below the prefix that holds share/.
    installed = (prefix / "share" / package.name for prefix in package.parents)
    for root in (checkout, *installed):
        if (root / "package.xml").is_file():
            return root.joinpath(*parts)
    raise UserError(f"the installation in {package} has no share/{package.name} folder: install it again")

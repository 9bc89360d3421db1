import re

import pytest

from set_membership_estimator.configuration.config import configure, load_parameters
from set_membership_estimator.resources import shipped

PAGES = [shipped("README.md"), *sorted(shipped("docs").glob("*.md"))]


def example(page, language):
    return re.search(
        rf"```{language}\n(.*?)```", shipped("docs", page).read_text(encoding="utf-8"), re.DOTALL
    )[1]


def test_the_python_example_runs():
    names = {}
    exec(example("python.md", "python"), names)
    assert names["estimator"].ellipsoid.rank == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_python_example_runs_by_itself(page):
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        assert "assert" in code
        exec(code, {})


def test_the_tutorials_configuration_is_valid(tmp_path):
    (tmp_path / "robot.yaml").write_text(example("tutorial.md", "yaml"))
    assert configure(load_parameters(tmp_path / "robot.yaml")).inputs[1].name == "sensors.gnss"


def test_the_readmes_configuration_is_valid(tmp_path):
    (tmp_path / "robot.yaml").write_text(example("../README.md", "yaml"))
    assert configure(load_parameters(tmp_path / "robot.yaml")).faults.budget.at_most == 2


def test_every_cause_of_rejection_is_explained():
    source = "".join(
        path.read_text(encoding="utf-8") for path in shipped("set_membership_estimator").rglob("*.py")
    )
    causes = set(re.findall(r'Refusal\(\s*"(\w+)"', source)) - {"not_a_pose"}  # That one is of --truth alone.
    explained = set(re.findall(r"`(\w+)`", shipped("docs", "guarantee.md").read_text(encoding="utf-8")))
    assert len(causes) > 15
    assert causes <= explained


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]

"""A ROS parameter file, or one override, as flat dotted names. What the names mean is checked elsewhere."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import UserError
from .text import read_text
from .yaml_tree import Entry, Tree, parse_yaml

MAX_BYTES = 4 * 2**20

_WRAPPER = "ros__parameters"
_OUR_GROUPS = ("model.", "initial.", "sensors.")

Parameters = dict[str, object]


def read_parameters(path: str | Path, node_name: str = "set_membership_estimator") -> Parameters:
    """The parameters that a file gives this node.

    `node_name` may include the namespace, which chooses among the sections of several robots.
    Sections with wildcards, such as `/**`, apply too, and the more specific section wins.
    """
    source, tree = str(path), _read(path)
    node = _absolute(node_name)
    sections = _sections(tree, node, source)
    node = _name_in_file(sections, node, source)
    parameters: Parameters = {}
    for pattern in sorted(sections, key=_specificity):
        if _matches(pattern, node):
            parameters.update(sections[pattern])
    return parameters


def read_tree(path: str | Path) -> Parameters:
    """A whole file, for every node, as nested dictionaries."""
    return {key: _without_lines(entry.value) for key, entry in _read(path).items()}


def _read(path: str | Path) -> Tree:
    tree = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if not tree:
        raise UserError(f"{path} holds no parameters")
    if not isinstance(tree, dict):
        raise UserError(f"{path} is not a parameter file: expected lines of the form 'name: value'")
    return tree


def parse_override(text: str) -> Parameters:
    """The parameters that `NAME:=VALUE` sets. The value is YAML, so a map sets several."""
    name, separator, value = (part.strip() for part in text.partition(":="))
    if not separator or not name:
        raise UserError(f"'{text}' is not an override: write NAME:=VALUE, such as rate:=20")
    source = f"the override of {name}"
    # Anything but a list, a map or a quoted string is one scalar, even a path with ' #' or ': ' in it.
    parsed: object = value
    if value.startswith(("[", "{", "'", '"')) or re.fullmatch(r"[-+.\w]*\d\.?|[-+]?\.?\w+", value):
        parsed = parse_yaml(value, source)
    return _flatten({name: Entry(parsed, 1)}, source)


def _sections(tree: Tree, node: str, source: str) -> dict[str, Parameters]:
    """The parameters under each node name or pattern in the file."""
    if not _has_wrapper(tree, source):
        name, entry = next(iter(tree.items()))
        under_node_name = len(tree) == 1 and _base(name) in (_base(node), "**")
        bare = entry.value if under_node_name and isinstance(entry.value, dict) else tree
        return {node: _flatten(bare, source)}
    trees: dict[str, Tree] = {}
    for pattern, entry in _wrapped(tree, "", source):
        if pattern in trees:
            raise UserError(f"{source}, line {entry.line}: {pattern} has a section already")
        if entry.value is not None and not isinstance(entry.value, dict):
            raise UserError(f"{source}, line {entry.line}: expected 'name: value' lines under {_WRAPPER}")
        trees[pattern] = entry.value or {}
    return {pattern: _flatten(section, source) for pattern, section in trees.items()}


def _has_wrapper(tree: Tree, source: str) -> bool:
    for key, entry in tree.items():
        if key != _WRAPPER and re.fullmatch(r"ros[-_ ]*param(eter)?s?", key, re.IGNORECASE):
            raise UserError(f"{source}, line {entry.line}: write '{key}' as '{_WRAPPER}' (two underscores)")
    subtrees = (entry.value for entry in tree.values() if isinstance(entry.value, dict))
    return _WRAPPER in tree or any(_has_wrapper(subtree, source) for subtree in subtrees)


def _wrapped(tree: Tree, namespace: str, source: str) -> Iterator[tuple[str, Entry]]:
    for key, entry in tree.items():
        if key == _WRAPPER:
            yield _absolute(namespace or "**"), entry
        elif isinstance(entry.value, dict) and _has_wrapper(entry.value, source):
            yield from _wrapped(entry.value, f"{namespace}/{key}", source)
        elif namespace or f"{key}.".startswith(_OUR_GROUPS) or not isinstance(entry.value, dict | list):
            # Other maps and lists at the top are where people keep their anchors.
            raise UserError(f"{source}, line {entry.line}: '{key}' must be indented under {_WRAPPER}")


def _name_in_file(sections: dict[str, Parameters], node: str, source: str) -> str:
    """What the file calls this node, which a launch file may have moved or renamed."""
    if node in sections:
        return node
    applicable = [pattern for pattern in sections if _matches(pattern, node)]
    others = [pattern for pattern in sections if pattern not in applicable]
    candidates = [pattern for pattern in others if _base(pattern) == _base(node)]
    if not candidates and not any(_base(pattern) == _base(node) for pattern in applicable):
        candidates = [name for name in others if any(key.startswith(_OUR_GROUPS) for key in sections[name])]
    if not candidates and applicable:
        return node
    candidates = candidates or others
    if len(candidates) > 1:
        raise UserError(
            f"{source} has sections for {', '.join(candidates)}, and none for {node}: "
            "give the node one of those names, or keep one section"
        )
    return candidates[0]


def _absolute(name: str) -> str:
    return "/" + "/".join(part for part in name.split("/") if part)


def _base(name: str) -> str:
    return name.rpartition("/")[2]


def _matches(pattern: str, node: str) -> bool:
    """`*` stands for one part of the name, and `**` for any number."""
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    expression = "".join(wildcards.get(part, re.escape(f"/{part}")) for part in pattern.split("/")[1:])
    return re.fullmatch(expression, node) is not None


def _specificity(pattern: str) -> tuple[bool, int]:
    return "*" not in pattern, sum("*" not in part for part in pattern.split("/"))


def _flatten(tree: Tree, source: str) -> Parameters:
    leaves: Tree = {}
    for name, entry in _leaves(tree, ""):
        if name in leaves:
            raise UserError(
                f"{source}, line {entry.line}: '{name}' is already set on line {leaves[name].line}"
            )
        leaves[name] = entry
    return {name: _without_lines(entry.value) for name, entry in leaves.items()}


def _leaves(tree: Tree, prefix: str) -> Iterator[tuple[str, Entry]]:
    for key, entry in tree.items():
        if isinstance(entry.value, dict):
            yield from _leaves(entry.value, f"{prefix}{key}.")
        else:
            yield prefix + key, entry


def _without_lines(value: object) -> object:
    if isinstance(value, list):
        return [_without_lines(item) for item in value]
    if isinstance(value, dict):
        return {key: _without_lines(entry.value) for key, entry in value.items()}
    return value

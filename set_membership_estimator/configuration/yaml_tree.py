"""YAML text to plain values, with the line of every key.

Scalars follow YAML 1.2, as people expect: `1e-3` is a number, `010` is ten, and `y`, `on` and `no` are
words. PyYAML's own constructors follow YAML 1.1, so only its parser is used.
"""

import re
from dataclasses import dataclass

import yaml

from ..errors import UserError
from .text import UNREADABLE

MAX_VALUES = 1_000_000
MAX_DEPTH = 32

_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,16}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_NON_FINITE = re.compile(r"[-+]?\.?inf|\.nan")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_CURLY_QUOTES = tuple("\u2018\u2019\u201c\u201d\u201e")
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True)
class Entry:
    """The value of a key, and the line of that key. The value of a nested map is a `Tree`."""

    value: object
    line: int


Tree = dict[str, Entry]


def parse_yaml(text: str, source: str) -> object:
    """The one document in the text: a `Tree`, a list, a scalar, or None. `source` names it in errors."""
    try:
        _check_nesting(text, source)
        converter = _Converter(source)
        documents = [converter.convert(node) for node in yaml.compose_all(text, Loader=_Parser)]
    except (yaml.YAMLError, UnicodeError) as error:
        raise UserError(_explain(error, text, source)) from error
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise UserError(f"{source} holds {len(documents)} YAML documents: remove the '---' between them")
    return documents[0] if documents else None


def _check_nesting(text: str, source: str) -> None:
    """The parser's composer recurses without a limit, so depth is checked on the flat stream of events."""
    depth = 0
    for event in yaml.parse(text, Loader=_Parser):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise UserError(f"{source} is nested more than {MAX_DEPTH} levels deep")


def _explain(error: Exception, text: str, source: str) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f]", text)
        if control is None:
            return f"{source} is not valid YAML: {error}"
        line = text.count("\n", 0, control.start()) + 1
        return f"{source}, line {line}: remove the control character {control.group()!r}"
    line = error.problem_mark.line + 1
    explanation = f"{source}, line {line}: {error.problem}"
    if error.context and error.context_mark is not None:
        explanation += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.match(r" *\t", "".join(text.split("\n")[line - 1 : line])):
        explanation += ". Indent with spaces, not tabs"
    return explanation


class _Converter:
    """Expands aliases as it goes, and stops before they can use up the memory."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._values = 0

    def convert(self, node: yaml.Node, depth: int = 0) -> object:
        self._values += 1
        if self._values > MAX_VALUES:
            raise UserError(f"{self._source} holds more than {MAX_VALUES:,} values, counting every alias")
        if depth > MAX_DEPTH:
            raise self._error(node, f"aliases refer to themselves, or nest more than {MAX_DEPTH} levels deep")
        if isinstance(node, yaml.MappingNode):
            return self._tree(node, depth)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, depth + 1) for item in node.value]
        text = self._text(node)
        return text if getattr(node, "style", None) else _plain_scalar(text)

    def _tree(self, node: yaml.MappingNode, depth: int) -> Tree:
        inherited: Tree = {}
        own: Tree = {}
        for key_node, value_node in node.value:
            key, value = self._text(key_node), self.convert(value_node, depth + 1)
            if key == "<<":
                for base in value if isinstance(value, list) else [value]:
                    if not isinstance(base, dict):
                        raise self._error(key_node, "'<<' takes a map or a list of maps")
                    inherited = {**base, **inherited}
            elif key in own:
                raise self._error(key_node, f"'{key}' is already set on line {own[key].line}")
            else:
                own[key] = Entry(value, key_node.start_mark.line + 1)
        return {**inherited, **own}

    def _text(self, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode):
            raise self._error(node, "a key must be a name, not a list or a map")
        if UNREADABLE in node.value:
            raise self._error(node, f"cannot decode '{node.value}': save the file as UTF-8")
        if not node.style and node.value.startswith(_CURLY_QUOTES):
            raise self._error(node, f"{node.value} has curly quotes: use straight ones")
        return node.value

    def _error(self, node: yaml.Node, problem: str) -> UserError:
        return UserError(f"{self._source}, line {node.start_mark.line + 1}: {problem}")


def _plain_scalar(text: str) -> object:
    word = text.lower().replace("\N{MINUS SIGN}", "-")
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _HEXADECIMAL.fullmatch(word):
        return int(word, 16)
    if _FLOAT.fullmatch(word):
        return float(word)
    if _NON_FINITE.fullmatch(word):
        return float(word.replace(".", ""))
    return text

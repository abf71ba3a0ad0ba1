"""The grammar of OuDia files: nested nodes, each with properties."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from dispatch.domain.errors import InputError
from dispatch.domain.railway import limits
from dispatch.domain.text import gettext as _


@dataclass(slots=True)
class Node:
    name: str
    line: int
    values: dict[str, str] = field(default_factory=dict)
    children: list["Node"] = field(default_factory=list)
    closed: bool = False

    def all(self, *names: str) -> list["Node"]:
        """The nodes at the end of this way down."""
        found = [child for child in self.children if child.name == names[0]]
        return [node for child in found for node in child.all(*names[1:])] if names[1:] else found

    def text(self, key: str) -> str:
        return re.sub(r"\\([n\\])", lambda pair: "\n" if pair[1] == "n" else "\\", self.values.get(key, "")).strip()

    def number(self, key: str) -> int | None:
        return int(text) if re.fullmatch(r"[0-9]{1,9}", text := self.text(key)) else None


def without_stray_backslashes(text: str) -> str:
    """Old OuDia doubled every byte 0x5C, even the second byte of a character such as 十 or 表."""
    return re.sub(r"([^\x00-\x7f])\\", lambda m: m[1] if m[1].encode("cp932", "replace")[1:] == b"\\" else m[0], text)


def parse(text: str, file: str) -> Node:
    stack = [Node("", 0)]
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line == ".":
            if len(stack) == 1:
                raise InputError(_("a “.” closes nothing"), _("{file}, line {number}").format(file=file, number=number))
            stack.pop().closed = True
        elif "=" in line:
            key, _sign, value = line.partition("=")
            stack[-1].values[key] = value
        elif line.endswith("."):
            if len(stack) > limits.NESTING:
                raise InputError(_("it is nested more than {count} deep").format(count=limits.NESTING), file)
            stack[-1].children.append(node := Node(line[:-1], number))
            stack.append(node)
    return stack[0]


def lines_of(name: str, values: dict[str, object], *children: Iterable[str]) -> list[str]:
    """One node, written out. Empty values are left out."""
    texts = {
        key: str(value).replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "") for key, value in values.items()
    }
    own = [f"{key}={text}" for key, text in texts.items() if text]
    return [f"{name}.", *own, *(line for child in children for line in child), "."]

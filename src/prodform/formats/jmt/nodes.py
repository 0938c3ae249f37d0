"""JSIM's nodes. Each has up to three sections, whose parameters are trees of Java objects."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...errors import ModelError
from ..xml import Element
from .draft import attribute, by_name, child, member, name_of, only, whole


@dataclass
class Node:
    name: str
    element: Element
    sections: dict[str, Element]
    classes: list[str]  # All the model's, in order.
    targets: list[str] = field(default_factory=list)

    def refusal(self, feature: str, element: Element | None = None, why: str = "") -> ModelError:
        cause = f"node `{self.name}` has {feature}, which prodform does not solve{why and ': '}{why}."
        return ModelError(cause, (element or self.element).place)

    def by_class(self, parameter: Element) -> dict[str, Element]:
        """The entries of an array. Each follows the names of its classes; with no names they are in order."""
        if parameter.find("refClass") is None:
            return dict(zip(self.classes, parts(parameter), strict=False))
        entries: dict[str, Element] = {}
        names: list[str] = []
        for part in only(parameter, "refClass", "subParameter"):
            if part.tag == "refClass":
                names.append(member(name_of(part.text), self.classes, "class", part))
            else:
                entries, names = entries | dict.fromkeys(names, part), []
        return entries

    def entry(self, parameter: Element, job_class: str) -> Element:
        entries = self.by_class(parameter)
        if job_class not in entries:
            cause = f"node `{self.name}` has no `{title(parameter)}` for class `{job_class}`, which reaches it."
            raise ModelError(cause, parameter.place)
        return entries[job_class]


def read_nodes(sim: Element, classes: list[str]) -> dict[str, Node]:
    nodes = {}
    for name, element in by_name(sim.findall("node"), "node").items():
        sections = {attribute(section, "className"): section for section in element.findall("section")}
        nodes[name] = Node(name, element, sections, classes)
    for connection in sim.findall("connection"):
        source, target = (member(attribute(connection, end), nodes, "node", connection) for end in ("source", "target"))
        if target not in nodes[source].targets:
            nodes[source].targets.append(target)
    return nodes


def preloads(sim: Element, nodes: dict[str, Node], classes: list[str]) -> dict[str, dict[str, int]]:
    """For each class, the jobs that start at each node."""
    jobs: dict[str, dict[str, int]] = {name: {} for name in classes}
    for station in (station for preload in sim.findall("preload") for station in only(preload, "stationPopulations")):
        name = member(attribute(station, "stationName"), nodes, "node", station)
        for entry in only(station, "classPopulation"):
            if count := whole(attribute(entry, "population"), "a population", entry):
                jobs[member(attribute(entry, "refClass"), classes, "class", entry)][name] = count
    return jobs


def parts(element: Element) -> list[Element]:
    return [part for part in element.children if part.tag in ("parameter", "subParameter")]


def java_class(element: Element) -> str:
    return element.attrib.get("classPath", "").strip().rpartition(".")[2]


def title(element: Element) -> str:
    return element.attrib.get("name", "").strip() or java_class(element)


def find(element: Element, *names: str) -> Element | None:
    """The first part with one of these names or Java classes."""
    return next((part for part in parts(element) if title(part) in names or java_class(part) in names), None)


def require(element: Element, *names: str) -> Element:
    if (found := find(element, *names)) is None:
        owner = element.attrib.get("className") or title(element)
        raise ModelError(f"`{owner}` needs the parameter `{names[0]}`.", element.place)
    return found


def value(element: Element) -> str:
    return child(element, "value").text


def integer(element: Element) -> int:
    return whole(value(element), f"`{title(element)}`", element)


def is_null(element: Element) -> bool:
    return any(part.text == "null" for part in element.findall("value"))

"""JMVA's files: classes, and the service times and visits of each at each station."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from ...errors import ModelError, NoProductFormError, listing
from ...expressions import number_text
from ...model import Model
from .. import xml
from ..text import Source
from ..xml import Element
from .draft import Draft, amount, attribute, by_name, child, member, name_of, only, whole
from .what_if import Knob, Knobs, sweep

# What stands beside the model: results, and settings of JMVA's own solvers and of LQNS.
_ASIDE = ("description", "solutions", "algParams", "whatIf", "pragma")
_STATIONS = ("listation", "ldstation", "delaystation")
_BY_PRIORITY = {"prsstation": "pre-emptive", "holstation": "head-of-line"}
_PLACEHOLDER = re.compile(r"\s*\$(\w+)\s*")


def read(source: Source, parameters: Mapping[str, float | str]) -> Model:
    root = xml.parse(source)
    if root.tag != "model":
        raise ModelError(f"a JMVA file holds <model>, not <{root.tag}>. JSIM's files end in .jsimg.", root.place)
    if region := root.find("blockingRegion"):
        name = region.attrib.get("name", "")
        raise ModelError(f"the finite capacity region `{name}` is not read: it has no exact solution.", region.place)
    only(root, "parameters", *_ASIDE)
    reader = _Reader(Draft(source.name), child(root, "parameters"))
    section = {"classes": reader.classes(), "stations": reader.stations(), "utilization": "busy-servers"}
    reader.note_references()
    points = sweep(root.findall("whatIf"), reader.knobs, reader.draft)
    description = root.find("description")
    data = {"description": description and description.text, "queueing": section, "sweep": points}
    return reader.draft.build(data, parameters)


class _Reader:
    def __init__(self, draft: Draft, parameters: Element) -> None:
        only(parameters, "classes", "stations", "ReferenceStation")
        self.draft, self.knobs = draft, Knobs()
        self._references = parameters.find("ReferenceStation")
        self._classes = _listed(child(parameters, "classes"), "class", "closedclass", "openclass")
        self._stations = _listed(child(parameters, "stations"), "station", *_STATIONS, *_BY_PRIORITY)
        self._placeholders: dict[str, str] = {}
        self._visits: dict[tuple[str, str], float | str] = {}

    def classes(self) -> dict[str, Any]:
        classes = {}
        for name, element in self._classes.items():
            self.draft.mark(element, "queueing", "classes", name)
            closed = element.tag == "closedclass"
            word, key = ("population", "population") if closed else ("arrival_rate", "rate")
            value = self._value(attribute(element, key), f"the {key} of `{name}`", element)
            knob = self._knob((word, name), value, element)
            (self.knobs.populations if closed else self.knobs.arrivals)[name] = knob
            classes[name] = {"jobs" if closed else "arrival": knob.parameter}
        if len({element.attrib.get("priority", "0").strip() for element in self._classes.values()}) > 1:
            self.draft.notes.append("The priorities of the classes have no effect: no station serves by priority.")
        return classes

    def stations(self) -> dict[str, Any]:
        return {name: self._station(name, element) for name, element in self._stations.items()}

    def _station(self, name: str, element: Element) -> dict[str, Any]:
        self.draft.mark(element, "queueing", "stations", name)
        if element.tag in _BY_PRIORITY:
            feature = f"{_BY_PRIORITY[element.tag]} priority scheduling"
            raise ModelError(f"station `{name}` has {feature}, which is not BCMP and is not solved.", element.place)
        only(element, "servicetimes", "visits")
        times = self._by_class(name, child(element, "servicetimes"), "servicetime", "servicetimes")
        tables = {job_class: self._times(name, entry, element) for job_class, entry in times.items()}
        station: dict[str, Any] = {"discipline": "delay" if element.tag == "delaystation" else "ps"}
        station |= {"demand": {}, "visits": {}}
        for job_class, entry in self._by_class(name, child(element, "visits"), "visit").items():
            visits = self._value(entry.text, f"the number of visits to `{name}`", entry)
            self._visits[name, job_class] = visits
            knob = self._demand(name, job_class, tables[job_class][0], visits, times[job_class])
            self.knobs.demands[name, job_class] = knob
            station["demand"][job_class] = knob.parameter
            # A demand that is set later needs a visit.
            station["visits"][job_class] = visits or f"{knob.parameter} > 0"
        speed = self._speed(name, {c: table for c, table in tables.items() if self._visits[name, c]}, element)
        if speed:
            station["speed"] = speed
        elif element.tag != "delaystation":
            servers = self._value(element.attrib.get("servers", "1"), f"the number of servers of `{name}`", element)
            self.knobs.servers[name] = self._knob(("servers", name), servers, element)
            station["servers"] = self.knobs.servers[name].parameter
        return station

    def _by_class(self, station: str, group: Element, *tags: str) -> dict[str, Element]:
        entries: dict[str, Element] = {}
        for entry in only(group, *tags):
            name = member(attribute(entry, "customerclass"), self._classes, "class", entry)
            if entries.setdefault(name, entry) is not entry:
                raise ModelError(f"`{station}` lists class `{name}` twice in <{group.tag}>.", entry.place)
        if missing := [name for name in self._classes if name not in entries]:
            self.draft.notes.append(f"`{station}` has no <{tags[0]}> for {listing(missing)}, which is taken as 0.")
        return {name: entries.get(name) or Element(tags[0], {}, group.place, "0") for name in self._classes}

    def _times(self, name: str, entry: Element, station: Element) -> list[float | str]:
        texts = entry.text.strip("; \n\t").split(";") if station.tag == "ldstation" else [entry.text]
        return [self._value(text, f"a service time at `{name}`", entry) for text in texts]

    def _value(self, text: str, what: str, element: Element) -> float | str:
        """A number, or the parameter for a placeholder such as `$n`, which LQNS leaves for a what-if block to fill."""
        if not (found := _PLACEHOLDER.fullmatch(text)):
            value = amount(text, what, element)
            return int(value) if value.is_integer() and value < 1e15 else value
        if found[1] not in self._placeholders:
            word = found[1] if found[1].isidentifier() and found[1] != "inf" else f"value_{found[1]}"
            self._placeholders[found[1]] = self.draft.parameter([word], None, element)
        return self._placeholders[found[1]]

    def _knob(self, words: tuple[str, ...], value: float | str, element: Element) -> Knob:
        return Knob(self.draft.parameter(words, value, element), value)

    def _demand(self, station: str, job_class: str, time: float | str, visits: float | str, element: Element) -> Knob:
        words = ("demand", station, job_class)
        if not isinstance(time, str) and not isinstance(visits, str):
            return self._knob(words, float(time) * visits, element)
        name = self.draft.parameter(words, f"{time} * {visits}", element)
        return Knob(name, time if isinstance(time, str) else None)

    def _speed(self, name: str, tables: dict[str, list[float | str]], element: Element) -> list[float]:
        """The speeds for 1, 2, ... jobs; none if each class has a single time."""
        if all(len(table) == 1 for table in tables.values()):
            return []
        longest, speeds = max(map(len, tables.values())), {}
        for job_class, table in tables.items():
            times = [time for time in table if not isinstance(time, str)]
            if len(times) < len(table) or (any(times) and not all(times)):
                cause = f"the load-dependent times of `{job_class}` at `{name}` must be numbers, all above 0 or all 0."
                raise ModelError(cause, element.place)
            if times[0]:
                speeds[job_class] = [times[0] / time for time in times + times[-1:] * (longest - len(times))]
        first = next(iter(speeds.values()), [])
        pairs = (pair for row in speeds.values() for pair in zip(first, row, strict=True))
        if not all(math.isclose(*pair, rel_tol=1e-13) for pair in pairs):
            raise NoProductFormError(
                f"{element.place}: at `{name}` the service times of {listing(speeds)} change with the load in "
                "different proportions, so the network is not BCMP, and visits alone do not determine its steady state."
            )
        if first:
            self.draft.notes.append(f"`{name}` has service times for up to {longest} jobs. For more, the last holds.")
        if first and element.attrib.get("servers", "1").strip() != "1":
            self.draft.notes.append(f"The service times of `{name}` are taken to allow for its servers already.")
        return first

    def note_references(self) -> None:
        for entry in only(self._references, "Class") if self._references else ():
            job_class, station = (name_of(entry.attrib.get(key, "")) for key in ("name", "refStation"))
            visits = self._visits.get((station, job_class), 1)
            if not isinstance(visits, str) and visits not in (0, 1):
                self.draft.notes.append(
                    f"Times and system throughput of `{job_class}` are for the visits as written, as JMVA saves them. "
                    f"Its window divides times by the {number_text(float(visits))} visits to the reference `{station}`."
                )


def _listed(group: Element, kind: str, *tags: str) -> dict[str, Element]:
    named = by_name(only(group, *tags), kind)
    if not named:
        raise ModelError(f"<{group.tag}> is empty.", group.place)
    if (stated := whole(group.attrib.get("number", str(len(named))), "`number`", group)) != len(named):
        raise ModelError(f"<{group.tag}> says that there are {stated}, but lists {len(named)}.", group.place)
    return named

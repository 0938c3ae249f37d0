"""PEPA, as the Eclipse plug-in, the PEPA Workbench and ipc write it."""

from __future__ import annotations

from collections.abc import Mapping

from ... import model
from ...errors import ModelError, Place
from ..text import Source
from .checks import check_guarded, check_names
from .parser import parse
from .rates import Rates
from .sequential import Derivatives
from .structure import Structure
from .translation import Translation


def read(source: Source, parameters: Mapping[str, float | str]) -> model.Model:
    script = parse(source)
    if script.system is None:
        cause = "the file has no system equation. End it with the processes to start, as in `P <a> Q`."
        raise ModelError(cause, Place(source.name, source.text.rstrip().count("\n") + 1, 1))
    check_names(script, parameters)
    check_guarded(script)
    rates = Rates(script, parameters, source.name)
    try:
        structure = Structure(script.system, Derivatives(script, rates), rates)
        translation = Translation(structure, rates, source.name)
        data = translation.to_dict()
    except RecursionError:
        cause = (
            "the system equation is nested too deep. Write `P <a> Q <b> R` without brackets: it groups from the left."
        )
        raise ModelError(cause, script.system.place) from None
    data = {"notes": [*script.notes, *structure.notes], **data}
    return model.read({key: value for key, value in data.items() if value}, translation.locate, parameters)

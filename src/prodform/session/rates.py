"""`rate`: give every transition of a label one rate. Balsamo et al. write this S{a <- rate}."""

from __future__ import annotations

from itertools import count
from typing import Any

from ..errors import ModelError, listing, suggest
from ..expressions import Name
from .building import own_copy
from .draft import Draft, labels_of
from .reading import names_in, names_read
from .replies import Reply
from .words import Words, value


def rate(draft: Draft, words: Words) -> Reply:
    component, label = draft.port(words.word("the label"))
    words.skip("=")
    text = words.rest("the rate")
    definition = own_copy(draft, component)
    if label not in labels_of(definition):
        raise ModelError(f"`{component}` has no label `{label}`.{suggest(label, labels_of(definition))}")
    _set_rates(definition, label, value(text))
    reply = f"Every transition of `{component}.{label}` now has rate {text}."
    entry = draft.component(component)
    if "use" not in entry:
        draft.section("components")[component] = definition
        return Reply(reply)
    dropped = _drop_unused_parameters(definition, draft.definition(component))
    name = _private_name(draft, component)
    draft.section("templates")[name] = definition
    draft.section("components")[component] = {key: entry[key] for key in entry if key not in dropped} | {"use": name}
    without = f", without {listing(dropped)}" if dropped else ""
    return Reply(f"{reply} `{component}` has its own template, `{name}`{without}.")


def _set_rates(definition: dict[str, Any], label: str, new: Any) -> None:
    if "matrices" in definition:
        matrices = definition["matrices"]
        if not any(entry != 0 for row in matrices[label] for entry in row):
            raise ModelError(f"the matrix `{label}` is all zeros, so it has no transition to give a rate.")
        # A bare 0 would be no transition, and the next `rate` could not bring it back.
        matrices[label] = [[0 if entry == 0 else new or "0" for entry in row] for row in matrices[label]]
    for step in definition.get("transitions", ()):
        if step.get("label", "local") == label:
            step["rate"] = new


def _drop_unused_parameters(template: dict[str, Any], original: dict[str, Any]) -> list[str]:
    """So that setting one later is an error, not a change without effect."""
    unused = names_read(original) - names_read(template)
    dropped = [name for name in template.get("parameters", ()) if Name(name) in unused]
    for name in dropped:
        del template["parameters"][name]
    for condition in list(template.get("requires", ())):
        if names_in([condition]).intersection(map(Name, dropped)):
            del template["requires"][condition]
    return dropped


def _private_name(draft: Draft, component: str) -> str:
    """A template name that no other component uses."""
    used, stem = draft.component(component)["use"], f"{component}_template"
    shared = any(entry.get("use") == used for name, entry in draft.section("components").items() if name != component)
    if used.startswith(stem) and not shared:
        return str(used)
    return next(name for k in count(1) if (name := f"{stem}{k if k > 1 else ''}") not in draft.templates())

"""`load`, `import` and `save`. No other command touches a file, and these only where `draft.files` allows."""

from __future__ import annotations

import os
from typing import Any

from .. import examples, formats
from .._save import save as save_model
from ..errors import ModelError, listing, suggest
from ..expressions import Name
from ..formats import Source, native
from ..formats.native.includes import with_includes
from ..formats.text import decode, read_file
from ..formats.writer import to_yaml
from ..model import checked
from ..model.library import LIBRARY
from .draft import Draft
from .reading import names_in, names_read
from .replies import Reply
from .words import Words

EXAMPLE = "example:"
_NAMED = ("templates", "formulas", "components", "measures")


def load(draft: Draft, words: Words) -> Reply:
    name = words.word("the file")
    draft.data = formats.read_source(_source(draft, name, words.pairs(("text",)))).to_dict()
    return Reply(f"Loaded {name}.")


def import_parts(draft: Draft, words: Words) -> Reply:
    name = words.word("the file")
    options = words.pairs(("component", "as", "text"))
    incoming = _content(_source(draft, name, options))
    if "component" in options:
        incoming = _one_component(incoming, options["component"], options.get("as", options["component"]))
    elif "as" in options:
        raise words.misuse("`as` renames one component, so it needs `component`.")
    kept = _merge(draft, incoming)
    parts = [f"{key} {listing(incoming[key])}" for key in ("components", "templates") if incoming.get(key)]
    remark = f" The session's own {listing(kept)} stay as they were." if kept else ""
    return Reply(f"Imported {'; '.join(parts) or name}.{remark}")


def save(draft: Draft, words: Words) -> Reply:
    if not words:
        return Reply(to_yaml(draft.tidied()), draft.tidied())
    name = words.word("the file")
    words.end()
    if not draft.files:
        raise ModelError("a remote session cannot write the server's files. `save` alone returns the model's text.")
    save_model(draft.model(), os.path.expanduser(name))
    return Reply(f"Saved {name}.")


def _source(draft: Draft, name: str, options: dict[str, str]) -> Source:
    if "text" in options:
        return Source(name, decode(options["text"], name), None)
    if name.startswith(EXAMPLE):
        return read_file(examples.find(name.removeprefix(EXAMPLE)))
    if not draft.files:
        raise ModelError('a remote session cannot read the server\'s files. Send the content, as text="...".')
    return read_file(os.path.expanduser(name))


def _content(source: Source) -> dict[str, Any]:
    """A model file may hold templates alone, so it is not made into a model."""
    if formats.READERS.get(formats.extension(source.name)) != "native":
        return formats.read_source(source).to_dict()
    document = with_includes(native.parse(source), source)
    data: dict[str, Any] = checked(document.data, document.locate)
    if data.get("include"):
        raise ModelError("`include` works only in a file that is loaded from disk.", document.locate(("include",)))
    return data


def _one_component(incoming: dict[str, Any], name: str, new_name: str) -> dict[str, Any]:
    components = incoming.get("components", {})
    if name not in components:
        raise ModelError(f"that file has no component `{name}`.{suggest(name, components)}")
    entry = components[name]
    templates = {key: spec for key, spec in incoming.get("templates", {}).items() if key == entry.get("use")}
    read = names_read(entry).union(*map(names_read, templates.values()))
    formulas = _formulas_behind(read, incoming.get("formulas", {}))
    if new_name != name and any(each.owner == name for each in read | names_in(formulas.values())):
        raise ModelError(f"`{name}` reads its own variables by that name, so it cannot be imported under another.")
    parameters = incoming.get("parameters", {})
    return {"parameters": parameters, "formulas": formulas, "templates": templates, "components": {new_name: entry}}


def _formulas_behind(names: set[Name], formulas: dict[str, Any]) -> dict[str, Any]:
    """Those that the names stand for, and those that they read in turn."""
    found: dict[str, Any] = {}
    while more := {key: text for key, text in formulas.items() if Name(key) in names and key not in found}:
        found |= more
        names = names_in(more.values())
    return found


def _merge(draft: Draft, incoming: dict[str, Any]) -> list[str]:
    """Returns the parameters for which the session has another value, and keeps it."""
    parameters = draft.section("parameters")
    kept = [
        name for name, given in incoming.get("parameters", {}).items() if parameters.setdefault(name, given) != given
    ]
    _check_templates(draft, Draft(incoming, False))
    for key in _NAMED:
        mine = draft.section(key)
        for name, entry in incoming.get(key, {}).items():
            if name in mine and (key == "components" or mine[name] != entry):
                raise _taken(key[:-1], name)
            mine[name] = entry
    for key in ("petri", "queueing"):
        if key in incoming and draft.data.setdefault(key, incoming[key]) is not incoming[key]:
            raise ModelError(f"the session has a `{key}` section already, and a model can have only one.")
    draft.section("links").extend(incoming.get("links", ()))
    if incoming.get("notes"):
        draft.data["notes"] = [*draft.data.get("notes", ()), *incoming["notes"]]
    return kept


def _check_templates(mine: Draft, theirs: Draft) -> None:
    """A template of either side hides the library's of that name from the components of both."""
    for user, other in ((mine, theirs), (theirs, mine)):
        for name in sorted(user.templates_in_use() & other.data.get("templates", {}).keys() & LIBRARY.keys()):
            if user.templates()[name] != other.templates()[name]:
                raise _taken("template", name)


def _taken(kind: str, name: str) -> ModelError:
    return ModelError(f"the session has a {kind} `{name}` already. Remove it, or import one `component`.")

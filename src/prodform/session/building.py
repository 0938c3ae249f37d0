"""Commands that add to the model."""

from __future__ import annotations

import copy
from typing import Any

from ..errors import ModelError, listing
from ..formats import Source, native
from ..model.library import COMPUTED
from ..model.scope import Scope
from ..model.source import At
from .draft import Draft
from .replies import Reply
from .words import Words, value


def add(draft: Draft, words: Words) -> Reply:
    name, template = words.word("the component's name"), words.word("the template")
    values = {key: value(text) for key, text in words.pairs().items()}
    if name in draft.section("components"):
        raise ModelError(f"there is a component `{name}` already. `set {name}.PARAMETER=VALUE` changes it.")
    if "use" in values:
        raise words.misuse("`use` is not a parameter.")
    draft.section("components")[name] = {"use": template, **values}
    return Reply(f"Added `{name}`, an instance of `{template}`.")


def create(draft: Draft, words: Words) -> Reply:
    name = words.word("the component's name")
    verb = "Redefined" if name in draft.section("components") else "Created"
    draft.section("components")[name] = _mapping(words)
    return Reply(f"{verb} `{name}`.")


def template(draft: Draft, words: Words) -> Reply:
    name = words.word("the template's name")
    verb = "Redefined" if name in draft.templates() else "Defined"
    definition = _template_from(draft, words) if words.skip("from") else _mapping(words)
    draft.section("templates")[name] = definition
    return Reply(f"{verb} the template `{name}`.")


def _template_from(draft: Draft, words: Words) -> dict[str, Any]:
    component = words.word("the component")
    words.end()
    definition, entry = own_copy(draft, component), draft.component(component)
    if "use" in entry:
        # As numbers, since among the defaults a name could come to mean one of the template's own parameters.
        scope = Scope(draft.model().parameters)
        for key, given in entry.items():
            if key != "use":
                definition["parameters"][key] = scope.number(given, At()) if isinstance(given, str) else given
    return definition


def own_copy(draft: Draft, component: str) -> dict[str, Any]:
    """A component's definition or template, free to be changed."""
    definition, used = draft.definition(component), draft.component(component).get("use")
    if used in COMPUTED and used not in draft.data.get("templates", {}):
        raise ModelError(f"the transitions of `{used}` are computed from its parameters. Change those with `set`.")
    return copy.deepcopy(definition)


def _mapping(words: Words) -> dict[str, Any]:
    text = words.rest("the definition")
    if not text.startswith("{"):
        raise words.misuse("a definition is a mapping in braces, as in a model file.")
    try:
        data: dict[str, Any] = native.parse(Source("definition.yaml", text)).data
    except ModelError as error:
        raise ModelError(error.cause) from None
    if not isinstance(data, dict) or not text.endswith("}"):
        raise words.misuse("nothing may follow the definition's closing brace.")
    return data


def link(draft: Draft, words: Words) -> Reply:
    entry: dict[str, Any] = {"from": words.word("the active label")}
    words.skip("->")
    entry["to"] = words.word("the passive label")
    bare, options = words.before_pairs(), words.pairs(("probability", "name"))
    if bare and "probability" in options:
        raise words.misuse("the probability is given twice.")
    if probability := bare or options.pop("probability", ""):
        entry["probability"] = value(probability)
    draft.section("links").append(entry | options)
    return Reply(
        f"Linked {entry['from']} -> {entry['to']}" + (f" with probability {probability}." if probability else ".")
    )


def set_values(draft: Draft, words: Words) -> Reply:
    pairs, defined = _some_pairs(words), []
    for name, text in pairs.items():
        owner, dot, key = name.rpartition(".")
        if not dot or name in draft.section("parameters"):
            defined += [] if name in draft.section("parameters") else [name]
            draft.section("parameters")[name] = value(text)
        elif "use" in draft.component(owner) and key != "use":
            draft.component(owner)[key] = value(text)
        else:
            raise ModelError(f"`{owner}` has no parameter `{key}`. `rate {owner}.LABEL RATE` changes a label's rates.")
    new = f" New to the model: {listing(defined)}." if defined else ""
    return Reply(f"Set {', '.join(f'{name} = {text}' for name, text in pairs.items())}.{new}")


def measure(draft: Draft, words: Words) -> Reply:
    pairs = _some_pairs(words)
    draft.section("measures").update({name: value(text) for name, text in pairs.items()})
    return Reply(f"Measuring {listing(pairs)}.")


def _some_pairs(words: Words) -> dict[str, str]:
    if not words:
        raise words.misuse("a name and a value are missing.")
    return words.pairs()

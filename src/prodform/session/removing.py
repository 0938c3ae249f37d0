"""`remove`: take something out of the model, with what cannot stand without it."""

from __future__ import annotations

from ..errors import ModelError, listing, suggest
from ..expressions import parse
from .draft import Draft
from .replies import Reply
from .words import Words

KINDS = ("component", "link", "measure", "parameter", "template")


def remove(draft: Draft, words: Words) -> Reply:
    kinds = [kind for kind in KINDS if words.skip(kind)] or list(KINDS)
    name = words.word("the name")
    if words:
        words.skip("->")
        target = words.word("the passive label")
        words.end()
        return _remove_links_between(draft, name, target)
    holders = [kind for kind in kinds if name in names_of(draft, kind)]
    if not holders:
        known = [other for kind in kinds for other in names_of(draft, kind)]
        raise ModelError(f"there is nothing named `{name}` to remove.{suggest(name, known)}")
    if len(holders) > 1:
        raise ModelError(f"`{name}` is a {holders[0]} and a {holders[1]}. Say which: `remove {holders[0]} {name}`.")
    if holders == ["template"] and name in draft.templates_in_use():  # Else the library's could take its place.
        raise ModelError(f"`{name}` is still needed: a component uses it.")
    if holders == ["link"]:
        draft.data["links"] = [link for link in draft.section("links") if link.get("name") != name]
    else:
        del draft.section(f"{holders[0]}s")[name]
    also = _remove_dependants(draft, name) if holders == ["component"] else ""
    try:
        draft.validate()
    except ModelError as error:
        raise ModelError(f"`{name}` is still needed. Without it, {error}") from None
    return Reply(f"Removed the {holders[0]} `{name}`{also}.")


def names_of(draft: Draft, kind: str) -> list[str]:
    if kind == "link":
        return [link["name"] for link in draft.data.get("links", ()) if "name" in link]
    return list(draft.data.get(f"{kind}s", ()))


def _remove_links_between(draft: Draft, source: str, target: str) -> Reply:
    links, ends = draft.section("links"), (draft.port(source), draft.port(target))
    kept = [link for link in links if (draft.port(link["from"]), draft.port(link["to"])) != ends]
    if len(kept) == len(links):
        raise ModelError(f"there is no link from `{source}` to `{target}`. `show links` lists them.")
    draft.data["links"] = kept
    count = len(links) - len(kept)
    return Reply(f"Removed {'the link' if count == 1 else f'{count} links'} {source} -> {target}.")


def _remove_dependants(draft: Draft, component: str) -> str:
    """Its links, its position, and the measures that read it, directly or through one another."""
    # The component is gone by now, and `port` must still know its name.
    before = Draft({"components": {**draft.section("components"), component: {}}}, False)
    links = draft.section("links")
    draft.data["links"] = [
        link for link in links if all(before.port(link[end])[0] != component for end in ("from", "to"))
    ]
    draft.section("layout").pop(component, None)
    lost: list[str] = []
    for name, source in list(draft.section("measures").items()):
        if any(used.owner == component or (used.owner is None and used.name in lost) for used in parse(source).names):
            lost.append(name)
            del draft.section("measures")[name]
    count = len(links) - len(draft.data["links"])
    parts = [f"{count} link{'s' * (count > 1)}"] * bool(count) + [f"the measures {listing(lost)}"] * bool(lost)
    return f", and with it {' and '.join(parts)}" if parts else ""

// The API's page: each operation of the OpenAPI document, with a form to try it.

import { byId, h, prose, render } from "./dom.js";

const LONGEST_REPLY = 20000;

const paragraphs = (text = "") => text.split("\n\n").map((part) => h("p", null, prose(part)));

function typeOf(schema) {
  if (schema.enum) return schema.enum.join(" | ");
  return schema.anyOf ? schema.anyOf.map(typeOf).join(" | ") : schema.type;
}

function table(rows) {
  const row = ([name, ...cells]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, h("code", null, name)),
      cells.map((cell) => h("td", null, prose(cell ?? ""))),
    );
  return h("table", null, rows.map(row));
}

function operation(path, method, { summary, description, parameters = [], requestBody, responses }) {
  const [type, { schema = {}, example } = {}] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  const kind = (field, required) => typeOf(field) + (required ? ", required" : "");
  const keys = Object.entries(schema.properties ?? {}).map(([name, field]) => [
    name,
    kind(field, schema.required?.includes(name)),
    field.description,
  ]);
  const given = parameters.map((each) => [
    each.name,
    `${kind(each.schema, each.required)}, in the ${each.in}`,
    each.description,
  ]);
  return h(
    "section",
    { "aria-label": summary },
    h("h2", null, h("span", { class: "method" }, method.toUpperCase()), h("code", null, path)),
    h("p", null, h("strong", null, summary)),
    paragraphs(description),
    given.length > 0 && [h("h3", null, "Parameters"), table(given)],
    keys.length > 0 && [h("h3", null, "Body"), paragraphs(schema.description), table(keys)],
    h(
      "details",
      null,
      h("summary", null, "Statuses"),
      table(Object.entries(responses).map(([status, reply]) => [status, reply.description])),
    ),
    h("details", null, h("summary", null, "Try it"), trial({ path, method, parameters, type, example })),
  );
}

function trial({ path, method, parameters, type, example }) {
  const onsubmit = async (event) => {
    event.preventDefault();
    const form = event.target;
    const typed = new FormData(form);
    const url = path.slice(1).replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(typed.get(name)));
    const query = new URLSearchParams(
      parameters.filter((each) => each.in === "query").map(({ name }) => [name, typed.get(name)]),
    );
    const options = { method, body: typed.get("body"), headers: type ? { "Content-Type": type } : {} };
    const shown = await fetch(`${url}?${query}`, options).then(
      async (response) => `${response.status}\n${JSON.stringify(await response.json(), null, 2)}`,
      () => "The server does not answer.",
    );
    form.querySelector("pre").textContent =
      shown.length > LONGEST_REPLY ? `${shown.slice(0, LONGEST_REPLY)}\n…` : shown;
  };
  const body = typeof example === "string" ? example : JSON.stringify(example, null, 2);
  return h(
    "form",
    { onsubmit },
    parameters.map(({ name, schema, required }) =>
      h("label", null, `${name} `, h("input", { name, required, value: schema.default ?? "" })),
    ),
    type && h("label", null, "Body", h("textarea", { name: "body", rows: 12, spellcheck: "false", value: body })),
    h("button", { type: "submit", class: "primary" }, "Send"),
    h("pre", { role: "status" }),
  );
}

const { info, paths } = await (await fetch("openapi.json")).json();
render(
  byId("api"),
  paragraphs(info.description),
  Object.entries(paths).map(([path, methods]) => Object.entries(methods).map((entry) => operation(path, ...entry))),
);

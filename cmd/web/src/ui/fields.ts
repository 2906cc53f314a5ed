// Named values, as a table of two columns.

import type { Field } from "../protocol";
import { h, paged } from "./dom";
import { visible } from "./words";

export function fieldList(fields: Field[]): HTMLElement {
  return paged(h("dl.fields"), fields, 200, ({ name, value, fields: inner }) => {
    const lines = value.split("\n").map(visible).join("\n");
    return h("div", {}, h("dt", {}, visible(name)), h("dd", {}, inner ? fieldList(inner) : lines));
  });
}

/** Returns a field for each value that is not empty. */
export function presentFields(values: Record<string, string | undefined>): Field[] {
  return Object.entries(values).flatMap(([name, value]) => (value ? [{ name, value }] : []));
}

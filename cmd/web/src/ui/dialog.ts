import { type Child, h } from "./dom";
import { type IconName, icon } from "./icons";

let dialogs = 0;

export interface Shown {
  element: HTMLDialogElement;
  /** Gives the value of the button that closed it, or "" for Escape. */
  closed: Promise<string>;
}

/** Shows a modal dialog, whose content is a form. */
export function showDialog(mark: IconName | undefined, title: string, ...content: Child[]): Shown {
  const id = `dialog-${++dialogs}`;
  const form = h("form", { method: "dialog" }, mark && h("span.mark", {}, icon(mark)), h("h2", { id }, title), ...content);
  const element = h("dialog", { "aria-labelledby": id }, form);
  document.body.append(element);
  element.showModal();
  const closed = new Promise<string>((resolve) => {
    element.onclose = () => {
      element.remove();
      resolve(element.returnValue);
    };
  });
  return { element, closed };
}

/** Returns a dialog's buttons. The first is the one that Enter presses, and closes it with "yes". */
export function choices(yes: string, no?: string): HTMLElement {
  return h(
    "div.actions",
    {},
    h("button.primary", { value: "yes" }, yes),
    no !== undefined && h("button", { value: "", formnovalidate: true }, no),
  );
}

export function closeDialogs(): void {
  for (const dialog of document.querySelectorAll("dialog")) {
    dialog.close("");
  }
}

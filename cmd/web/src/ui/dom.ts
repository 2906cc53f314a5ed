// Every element is made here, from text and other elements. No string is ever parsed as markup.

export type Child = Node | string | false | undefined;

type Attributes = Record<string, string | boolean | undefined>;

/** Makes an element. A tag may be followed by classes, as in "p.quiet". */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tagAndClasses: Tag | `${Tag}.${string}`,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const [tag, ...classes] = tagAndClasses.split(".");
  const element = document.createElement(tag as Tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/** The style is a list of classes. What the action returns is not waited for: it must tell its own failures. */
export function button(style: string, action: () => unknown, ...children: Child[]): HTMLButtonElement {
  const made = h("button", { type: "button", class: style }, ...children);
  made.onclick = () => void action();
  return made;
}

/** Returns an element of index.html. */
export function byID(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

/** Shows a long list a page at a time, with a button for more. */
export function paged<Item>(list: HTMLElement, items: Item[], pageSize: number, render: (item: Item) => Node): HTMLElement {
  const more = button("more", () => showPage());
  let shown = 0;
  const showPage = () => {
    list.append(...items.slice(shown, shown + pageSize).map(render));
    shown += pageSize;
    more.hidden = shown >= items.length;
    more.textContent = more.hidden ? "" : `Show more (${(items.length - shown).toLocaleString()} left)`;
  };
  showPage();
  return h("div", {}, list, more);
}

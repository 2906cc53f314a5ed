// A list of any length, of which only the rows in sight are elements.

import { h } from "./dom";

/** Browsers cannot scroll through more than about 17 million pixels. A longer list moves faster than its scroll bar. */
const tallest = 8e6;
/** Rows above and below those in sight, since a browser scrolls before it tells the page. */
const spareRows = 12;

export class VirtualList {
  readonly element: HTMLElement;

  private readonly window = h("div.window", { role: "none" });
  private readonly spacer = h("div.spacer", { role: "none" }, this.window);
  private length = 0;

  constructor(
    private readonly rowHeight: number,
    private readonly renderRow: (index: number) => HTMLElement,
  ) {
    this.element = h("div.virtual", { tabindex: "0" }, this.spacer);
    this.element.style.setProperty("--row-height", `${rowHeight}px`);
    this.element.onscroll = () => this.draw();
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  get rowsInSight(): number {
    return Math.floor(this.element.clientHeight / this.rowHeight);
  }

  setLength(length: number): void {
    this.length = length;
    this.spacer.style.height = `${Math.min(length * this.rowHeight, tallest)}px`;
    this.draw();
  }

  draw(): void {
    const { scrollTop } = this.element;
    const offset = scrollTop * this.speed;
    const first = Math.max(Math.floor(offset / this.rowHeight) - spareRows, 0);
    const end = Math.min(first + this.rowsInSight + 2 * spareRows, this.length);
    this.window.style.translate = `0 ${scrollTop - offset + first * this.rowHeight}px`;
    this.window.replaceChildren(...Array.from({ length: Math.max(end - first, 0) }, (_, i) => this.renderRow(first + i)));
    // A screen reader follows the row that has the class "current".
    this.element.setAttribute("aria-activedescendant", this.window.querySelector(".current")?.id ?? "");
  }

  bringIntoSight(index: number): void {
    const top = index * this.rowHeight;
    const offset = this.element.scrollTop * this.speed;
    const lowest = top + this.rowHeight - this.element.clientHeight;
    this.element.scrollTop = Math.min(Math.max(offset, lowest), top) / this.speed;
    this.draw();
  }

  /** How many pixels the rows move for each one that is scrolled. */
  private get speed(): number {
    const full = this.length * this.rowHeight;
    const { clientHeight } = this.element;
    return full > tallest ? (full - clientHeight) / (tallest - clientHeight) : 1;
  }
}

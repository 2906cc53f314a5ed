// Numbers, times and names, as people read them.

export function formatSize(bytes: number): string {
  if (bytes < 1000) {
    return count(bytes, "byte");
  }
  const units = ["kB", "MB", "GB", "TB"];
  let unit = 0;
  let amount = bytes / 1000;
  for (; amount >= 999.5 && unit < units.length - 1; unit++) {
    amount /= 1000;
  }
  return `${(amount < 10 ? tenths : whole).format(amount)} ${units[unit]}`;
}

const whole = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const tenths = new Intl.NumberFormat(undefined, { maximumFractionDigits: 1 });

export function count(number: number, noun: string, plural = `${noun}s`): string {
  return `${whole.format(number)} ${number === 1 ? noun : plural}`;
}

const timeFormats = {
  day: new Intl.DateTimeFormat(undefined, { dateStyle: "medium" }),
  minute: new Intl.DateTimeFormat(undefined, { dateStyle: "long", timeStyle: "short" }),
  second: new Intl.DateTimeFormat(undefined, { dateStyle: "long", timeStyle: "long" }),
};

/** Takes Unix seconds. For 0, and for a time that no calendar has, it returns "". */
export function formatTime(seconds: number, precision: keyof typeof timeFormats): string {
  const date = new Date(seconds * 1000);
  return seconds === 0 || Number.isNaN(date.getTime()) ? "" : timeFormats[precision].format(date);
}

/** Shows the characters that would hide or reorder text, as in a name that makes "exe" look like "jpg". */
export function visible(name: string): string {
  return name.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (hidden) => {
    const code = hidden.charCodeAt(0);
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : `‹U+${code.toString(16).toUpperCase().padStart(4, "0")}›`;
  });
}

export function capitalized(text: string): string {
  return /^[a-z]+([ :,]|$)/.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
}

/** Makes a sentence of one of the library's messages. */
export function sentence(message: string): string {
  return message && capitalized(message).split("\n").map(visible).join("; ").replace(/\.?$/, ".");
}

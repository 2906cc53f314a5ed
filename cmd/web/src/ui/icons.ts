// Line drawings on a grid of 24.

const sheet = "M6 3h8l5 5v12a1 1 0 0 1-1 1H6a1 1 0 0 1-1-1V4a1 1 0 0 1 1-1zM14 3v5h5";
const frame = "M5 4h14a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2z";
const ring = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";
const shield = "M12 3l7.5 3v5.5c0 4.5-3 7.8-7.5 9.5-4.5-1.7-7.5-5-7.5-9.5V6z";

const paths = {
  file: sheet,
  text: `${sheet}M9 13h6M9 17h6`,
  folder: "M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z",
  link: "M5 19v-4a6 6 0 0 1 6-6h8M15 5l4 4-4 4",
  picture: `${frame}M3 17l5-5 4 4 3-3 6 5M15.5 8.5h.01`,
  video: `${frame}M10 9l5 3-5 3z`,
  sound: "M4 10v4M8 7v10M12 4v16M16 8v8M20 10.5v3",
  page: `${frame}M3 9h18M7 13h10M7 16h6`,
  archive: "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
  disk: "M3 14l3-8.5a1 1 0 0 1 1-.5h10a1 1 0 0 1 1 .5l3 8.5v4a1 1 0 0 1-1 1H4a1 1 0 0 1-1-1zM3 14h18M17 16.5h.01",
  phone: "M8 2.5h8a2 2 0 0 1 2 2v15a2 2 0 0 1-2 2H8a2 2 0 0 1-2-2v-15a2 2 0 0 1 2-2zM11 18.5h2",
  lock: "M6 11h12a1 1 0 0 1 1 1v7a1 1 0 0 1-1 1H6a1 1 0 0 1-1-1v-7a1 1 0 0 1 1-1zM8 11V8a4 4 0 0 1 8 0v3",
  drop: "M4 14v4a2 2 0 0 0 2 2h12a2 2 0 0 0 2-2v-4M12 4v11M8 11l4 4 4-4",
  search: "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM16 16l4 4",
  enlarge: "M14 4h6v6M20 4l-6 6M10 20H4v-6M4 20l6-6",
  shrink: "M20 10h-6V4M14 10l6-6M4 14h6v6M10 14l-6 6",
  chevron: "M9 6l6 6-6 6",
  tick: "M5 12.5l4.5 4.5L19 7.5",
  warning: "M12 4l9 16H3zM12 10v4M12 17h.01",
  info: `${ring}M12 11v5M12 8h.01`,
  signed: `${shield}M9 12l2 2 4-4`,
  unsigned: shield,
};

export type IconName = keyof typeof paths;

export function icon(name: IconName): SVGElement {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", `icon icon-${name}`);
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", paths[name]);
  return svg;
}

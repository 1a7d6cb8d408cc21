// The panel has a step's caption above the drawing, and a file must have it inside.

const LINE_HEIGHT = 17;
const MARGIN = 10;
/** Of the drawing's monospace font. */
const CHARACTER_WIDTH = 7.9;
const FEWEST_COLUMNS = 44;

export function withCaption(svg: string, caption: string): string {
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml");
  const root = picture.documentElement;
  const [across, down] = [Number(root.getAttribute("width")), Number(root.getAttribute("height"))];
  const columns = Math.max(Math.floor((across - 2 * MARGIN) / CHARACTER_WIDTH), FEWEST_COLUMNS);
  const lines = caption.match(new RegExp(`\\S.{0,${columns - 1}}(?=\\s|$)|\\S{${columns}}`, "gu")) ?? [];
  lines.forEach((line, index) => {
    const text = picture.createElementNS(root.namespaceURI, "text");
    text.setAttribute("x", String(MARGIN));
    text.setAttribute("y", String(down + (index + 1) * LINE_HEIGHT));
    text.textContent = line;
    root.append(text, "\n");
  });
  const [width, height] = [Math.max(across, Math.ceil(columns * CHARACTER_WIDTH + 2 * MARGIN)), down + lines.length * LINE_HEIGHT + MARGIN];
  Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` }).forEach(([name, value]) => root.setAttribute(name, String(value)));
  return new XMLSerializer().serializeToString(picture);
}

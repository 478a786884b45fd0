// The chart in docs/performance.md.
import { writeFileSync } from "node:fs";

const [LABEL_WIDTH, BAR_WIDTH, ROW_HEIGHT] = [190, 420, 28];

/** `rows` are `[name, seconds]`, with Wheelpack's first. */
export function writeChart(path, rows) {
  const longest = Math.max(...rows.map(([, seconds]) => seconds));
  const bars = rows.flatMap(([name, seconds], index) => {
    const [y, width] = [12 + index * ROW_HEIGHT, Math.round((BAR_WIDTH * seconds) / longest)];
    return [
      `<text x="${LABEL_WIDTH - 8}" y="${y + 15}" text-anchor="end">${name}</text>`,
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="20" fill="${index === 0 ? "#1a7f37" : "#8c959f"}"/>`,
      `<text x="${LABEL_WIDTH + width + 6}" y="${y + 15}">${seconds.toFixed(2)} s</text>`,
    ];
  });
  const size = `width="${LABEL_WIDTH + BAR_WIDTH + 70}" height="${rows.length * ROW_HEIGHT + 16}"`;
  const lines = [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">`,
    `<rect ${size} fill="#fff"/>`,
    ...bars,
    "</svg>\n",
  ];
  writeFileSync(path, lines.join("\n"));
}

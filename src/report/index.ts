// The package's second entry, "ergodic/report": tables and plots, which bring a plotting library with them.

export type { Figure } from "../formats/figure.js";
export { toCarlo } from "./carlo.js";
export { toCsv } from "./csv.js";
export { drawFigure } from "./draw.js";
export { toJson } from "./json.js";
export { analysisSection, reportBody, reportPage } from "./page.js";
export { scanFigures } from "./scan-figures.js";
export { REPORT_STYLE } from "./style.js";
export { arrayFigures, historyFigures, taskFigures } from "./task-figures.js";
export { describePhase, describeRun, describeSystem } from "./text.js";

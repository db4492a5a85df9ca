// Figures as plain data, so that analyses can make them without knowing how they are drawn.

export interface Scale {
  label: string;
  log?: boolean;
  /** Names for positions, such as the corners of a path through the Brillouin zone. */
  ticks?: { at: number; label: string }[];
}

export interface Curve {
  label?: string;
  x: number[];
  y: number[];
  error?: number[];
  /** Points that are not converged, which are drawn hollow. */
  doubtful?: boolean[];
  /** `points` are joined by a faint line and `scatter` is not; `line` has no markers. Equal labels share a colour. */
  style?: "points" | "scatter" | "line";
}

export interface CurveFigure {
  title: string;
  caption?: string;
  x: Scale;
  y: Scale;
  curves: Curve[];
  /** Vertical lines. */
  marks?: { at: number; label: string }[];
}

export interface MapFigure {
  title: string;
  caption?: string;
  x: Scale;
  y: Scale;
  cells: { x: number; y: number; value: number; error: number }[];
  /** Colours saturate beyond this magnitude. */
  limit?: number;
}

export type Figure = CurveFigure | MapFigure;

/** A finding that draws on several tasks, such as an extrapolation or a crossing. */
export interface ScanAnalysis {
  title: string;
  /** How it was obtained, and any doubts. */
  notes: string[];
  /** `converged` is false if a value rests on an estimate that is not. */
  values: Record<string, { mean: number; error: number; converged?: boolean }>;
  figures: Figure[];
}

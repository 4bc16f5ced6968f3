// What a report stores for its what-ifs, from _exports/what_if.py and the engine's _results/linear.py.

import type { Pair, SliderFacts } from "./board.d.ts";

export interface Sparse {
  starts: number[];
  columns: number[];
  values: number[];
}

export type Entry = [column: number, value: number];

/** A value at the benchmark's own target, and its slope in the target. */
type Line<Value> = [at: Value, slope: Value];

export interface Peaks {
  chance: number;
  gap: number;
  first: number;
  second: number;
}

export interface System {
  fixed: Sparse;
  scaled: number[];
  term: number[];
  pull: number[];
  /** Each row's node. */
  places: number[];
  exact: number[];
  doubt: number[];
  judged_mean: number[];
  judged_variance: number[];
  reach: (number | null)[];
  peaks: Record<string, Peaks>;
  bias: number[];
  groups: Sparse;
}

export interface Benchmark {
  target: number | null;
  count: number;
  is_reconciled: boolean;
  uncertain: number | null;
  is_uncertain: boolean;
  rows: Sparse;
  /** Null with the optimal method, which does not need them. */
  members: Sparse | null;
  wanted: Line<number[]>;
  giving_way: Sparse | null;
  distance: Line<number> | null;
  /** `far` comes with `from_survey`. */
  from_survey: Line<number[]> | null;
  far?: number;
  mean: Line<number[]>;
  variance: number[];
  rest: number[];
  unmeasured: number[];
  score: Line<number>;
  information: number;
  /** Variances of: the groups, each less the first, and each of the cards' contrasts. */
  sums: [withoutTargets: number[], withTargets: number[]][];
}

/** What decides an interval. `z` is the level's normal quantile. */
export interface Kind {
  shape: string;
  per: number;
  count_per: number;
  range: Pair;
  level: number;
  z: number;
}

/** `Style` in numbers.py. */
export interface Style {
  factor: number;
  decimals: number;
  suffix: string;
  gap_suffix: string;
}

export interface Gain {
  opening: string;
  reach: string;
  rows: number[];
  survey_error: number | null;
  truth: number[] | null;
  has_errors: boolean;
  withheld: string;
  is_doubted: boolean;
}

export interface Cards {
  /** The group of all areas, and then of its region, for each row. */
  contrasts: number[][];
  /** The start, value and end of the survey's bar and the model's, for each row. */
  bars: (number | null)[][][];
  neighbours: number[][];
}

export interface Period {
  system: System;
  benchmarks: { published: Benchmark; typed: Benchmark | null; none: Benchmark | null };
  method: "optimal" | "logit" | "ratio" | "difference";
  other_errors: string | null;
  concerns: string[];
  /** Above the first, smoothing is estimated to do harm, and above the second much harm. */
  harmful_gammas: (number | null)[];
  /** From finding.py. `regions` are the names by their codes, if they are compared. */
  finding: { phrases: Record<string, string>; context: Record<string, string>; regions: string[]; near_an_end: number };
  is_conditional: boolean;
  is_triple_goal: boolean;
  has_two_levels: boolean;
  bounds: Pair | null;
  possible: Pair;
  kind: Kind;
  cv_limits: Pair;
  threshold: number;
  weight: number[];
  names: string[];
  direct: (number | null)[];
  bayes: number[];
  is_rate: boolean;
  is_graded_by_smaller_share: boolean;
  /** The limits of populations that are only estimated. */
  people: { areas: Pair[]; groups: Pair[] } | null;
  final: number[];
  budget: number | null;
  above: number | null;
  shares: number[] | null;
  /** Rows of `system.groups`, by "all", "chosen" or a region's code. */
  groups: Record<string, number>;
  cards: Cards | null;
  gain: Gain;
  typed_target: number | null;
  hint: string;
  style: Style;
  target_style: Style;
  scale: string;
  per_mean: number;
  model_total: number;
}

export interface StoredWhatIf {
  /** The published result, as CSV. */
  table: string;
  gamma: number;
  slider: SliderFacts;
  /** For each line of the table, its place among all periods' rows. */
  order: number[];
  periods: Period[];
}

/** A fixed report stores only its table. */
export type Stored = StoredWhatIf | { table: string; periods?: undefined };

/** An estimate, with the centre and variance of what is believed of the truth. */
export interface Errors {
  estimate: number;
  centre: number;
  variance: number;
  mse: number;
  peaks?: Peaks;
}

export interface Distribution {
  interval(): Pair;
  margins(): Pair;
  above(value: number): number;
}

/** One period's figures at some γ and target. `step` is the target's distance from the benchmark's own. */
export interface Solution {
  gamma: number;
  benchmark: Benchmark;
  step: number;
  smoothed: Float64Array;
  final: Float64Array;
  rmse: Float64Array;
  cv: Float64Array;
  grades: Float64Array;
  shares: Float64Array | null;
  errors: Errors[];
  counts(values: Float64Array): Float64Array;
  ofArea(row: number): Distribution;
  /** The lower ends, and the upper ones. */
  intervals(): Float64Array[];
  countIntervals(): Float64Array[];
  countLimits(size: number, people: Pair | undefined, estimate: number, ends: Pair): number[];
  between(gap: Errors, first: Errors, second: Errors): Pair;
  chances(value: number): Float64Array;
  sum(entries: Entry[], part: number, place: number): Errors;
}

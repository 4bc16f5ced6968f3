// The board's message, as `Board.packed` writes it, and what the parts of a board share.

import type { Figure, LiveFrames } from "./frames.d.ts";

/** One number for each row, which is NaN where there is none. */
export type Values = Float32Array | Float64Array;
export type Pair = [number, number];
export type Tab = "ranking" | "counts" | "budget" | "area" | "together";

/** The part of a scale that says how to write a value. */
export interface Notation {
  decimals: number;
  suffix: string;
  signed: boolean;
  categories: string[];
}

/** `Scale` in layers.py. */
export interface Scale extends Notation {
  title: string;
  breaks: number[];
  colours: string[];
  dark_colours: string[] | null;
  factor: number;
  follows: string | null;
}

export interface Layer {
  label: string;
  scale: Scale;
  also: string | null;
  /** The array by which its unreliable areas are hatched. */
  grades: string | null;
}

/** What a legend must explain besides the classes. `gaps` is the name of any areas with no value. */
export interface Marks {
  gaps: string | null;
  hasUnreliable: boolean;
}

/** `offer` is the label of a button that acts on it. */
export interface Notice {
  text: string;
  isConcern?: boolean;
  offer?: string | null;
}

export interface Finding {
  lead: string;
  detail: string;
}

/** `names_document` in documents.py. The names of shapes with no row come last, and have no id. */
export interface Meta {
  names: string[];
  ids: string[];
  regions: string[];
  codes: number[];
  colours: string[];
}

/** What the user chose to look at. Areas are rows, and `focus` is a region's code. */
export interface Look {
  panels: string[];
  twoMaps: boolean;
  byRegion: boolean;
  againstSurvey: boolean;
  tab: Tab | null;
  area: number | null;
  other: number | null;
  group: number[];
  focus: number | null;
  rescale: boolean;
  period: number | null;
}

/** `since` is the period to compare with. */
export type Choice = Partial<Look> & { since?: number };

export interface ReportedLook extends Look {
  since: number | null;
  isFinal: boolean;
  /** The revision for which the table's slow columns are wanted. */
  restsAt?: number;
}

/** Which periods can be compared with the one shown, and what that showed. */
export interface Change {
  choices: [period: number, text: string][];
  other: number;
  sentence: string;
}

export type Card = [explanation: string, comparisons: string];

/** What any board's message may hold. */
export interface View extends Partial<Look> {
  title: string;
  source: string;
  panels: string[];
  layers: Record<string, Layer>;
  arrays: Record<string, Values>;
  /** Ids, by role. */
  documents: { names: string; map?: string; plot?: string };
  /** The ids of the documents that this tab lacks. */
  missing: string[];
  gaps?: string;
  choices?: Record<string, string>;
  tabs?: Tab[];
  neighbours?: number[];
  periods?: string[];
  change?: Change;
  figure?: Figure;
  /** These three may be left out during a drag, and the last ones then stand. */
  headline?: string;
  finding?: Finding;
  notices?: Notice[];
  alerts?: string[];
  moves?: string;
  /** The arrays that were left out, since the last message had them. */
  kept?: string[];
  /** The scenario's options for the maps, by their keys. */
  styles?: Record<string, { label: string; choices: Record<string, string>; value: string }>;
  presenting?: boolean;
  isFixed?: boolean;
  isDragged?: boolean;
  revision?: number;
  /** From the dashboard only: a CSS length, and the id of the slider's step that this answers. */
  height?: string;
  step?: number;
}

/** The message of the Explore page and of the report, whose boards answer questions. */
export interface ExploreView extends View {
  choices: Record<string, string>;
  tabs: Tab[];
  axes: Record<string, string>;
  hasSurvey: boolean;
  plotsSurveyToo: boolean;
  table: { level: string; unit: string; whole: string; budget: number | null; above: number | null };
  isFixed: boolean;
  isAtRest: boolean;
  isWhatIf?: boolean;
  /** The dashboard sends the chosen area's card, and a report has them by row. */
  card?: Card;
  cards?: Record<string, Card>;
  /** Joint estimates: of regions by their codes, of all areas, and of the chosen group. */
  regions: Record<string, string>;
  whole?: string;
  together?: string;
}

/** The JSON at the start of a message, which gives the lengths of what follows it. */
export interface Header extends Omit<View, "arrays" | "missing"> {
  arrays: [name: string, length: number][];
  sent: [id: string, length: number][];
}

export interface Theme {
  text: string;
  surface: string;
  grid: string;
  dark: boolean;
}

/** An iframe, which has its `live` object once its document has loaded. */
export interface Frame<Live> {
  element: HTMLIFrameElement;
  live?: Live;
  load(): void;
}

/** What a board offers its parts. */
export interface Board {
  readonly view: View;
  readonly meta: Meta;
  readonly theme: Theme;
  look(): Look;
  choose(choice: Choice, isFinal?: boolean): void;
  pick(row: number | null, reveals: boolean): void;
  toggle(row: number): void;
  hover(row: number | null): void;
  set(key: string, value: number | string | null): void;
  /** Runs `draw` only if its input differs from last time. */
  once(slot: string, input: unknown, draw: () => void): void;
  /** `layers` names what the tip shows. */
  frame<Role extends keyof LiveFrames>(
    title: string,
    role: Role,
    layers: () => string[],
    connect?: (live: LiveFrames[Role]) => void,
  ): Frame<LiveFrames[Role]>;
}

/** One picture in a saved image. Its layers are drawn on one another. */
export interface ImagePanel {
  label: string;
  layers: (HTMLCanvasElement | HTMLImageElement)[];
  scale?: Scale;
}

/** `slider_facts` in slider.py. */
export interface SliderFacts {
  recommended: number;
  range: Pair;
  linked: boolean;
  hasBorrowed: boolean;
  curve: [gamma: number, addedError: number][];
}

/** A `gamma` that is text is what was typed, and no number. `answered` is the id of the last choice heard. */
export interface SliderData extends SliderFacts {
  gamma: number | string;
  rule: string | null;
  answered: number;
  moves?: string;
  offersCv?: boolean;
}

/** A number, "cv", other text as it was typed, or null for the recommended value. */
export interface GammaChoice {
  gamma: number | string | null;
  id: number;
}

// The `live` objects through which a board talks to its frames, and what the frames draw.

import type { LatLng, Map as LeafletMap } from "leaflet";
import type { Meta, Pair, Scale, Theme, Values } from "./board.d.ts";

export interface Point {
  x: number;
  y: number;
}

/** The board sets these. */
interface Listeners {
  onhover(row: number | null, point?: Point): void;
  onpick(row: number | null, event: MouseEvent): void;
}

export interface Viewpoint {
  centre: LatLng;
  zoom: number;
  atHome: boolean;
}

/** What a map shows. Areas with the grade of unreliable ones are hatched. */
export interface Painting {
  values: Values;
  scale: Scale;
  grades?: Values;
  focus: number | null;
}

/** The highest and lowest `values` make their areas notable. */
export interface Naming {
  names: string[];
  regionNames: string[];
  values?: Values;
  write(value: number): string;
  focus: number | null;
  dark: boolean;
}

/** What labels are placed on. `zoom` is how many times the whole map's scale has been doubled. */
export interface Scene {
  view: Raster;
  index: Uint32Array;
  centres: Float32Array;
  regions: number[];
  zoom: number;
}

/** A box about `x` and `y`, in the screen's pixels. A notable area's has a line to its `anchor`. */
export interface Label extends Point {
  kind: "region" | "crowded" | "notable" | "area";
  lines: string[];
  value: string;
  width: number;
  height: number;
  area?: number;
  anchor?: number[];
}

export interface LiveMap extends Listeners {
  map: LeafletMap;
  canvas: HTMLCanvasElement;
  aspect: number;
  onmove(): void;
  setRegions(codes: number[]): void;
  paint(content: Painting, dark: boolean): void;
  name(naming: Naming, isSettled: boolean): void;
  /** As SVG markup. */
  drawing(content: Painting, width: number, height: number): string;
  /** The names, as an image of the canvas's size. */
  lettering(): Promise<HTMLImageElement>;
  focusOn(region: number | null): void;
  mark(area: number | null, neighbours: number[]): void;
  markGroup(areas: number[]): void;
  point(area: number | null): void;
  reveal(area: number): void;
  drawLinks(pairs: ArrayLike<number>): void;
  home(): void;
  view(): Viewpoint;
  follow(other: Viewpoint): void;
}

export interface LivePlot extends Listeners {
  scatter(content: Scatter): void;
  figure(content: Figure, theme: Theme): void;
  mark(rows: (number | null)[], group: number[]): void;
  layers(): Promise<(HTMLCanvasElement | HTMLImageElement)[]>;
}

export interface LiveFrames {
  map: LiveMap;
  plot: LivePlot;
}

/** `_drawn` in documents.py. The arrays are in base 64. */
export interface PackedGeometry {
  points: string;
  rings: string;
  areas: string;
  size: Pair;
  frames: Pair[][];
}

/** `points` has x and y in turn, `rings` where each starts in the points, and `areas` where in the rings. */
export interface Polygons {
  points: Float32Array;
  rings: Uint32Array;
  areas: Uint32Array;
}

export interface Geometry extends Polygons {
  centres: Float32Array;
}

/** Where the canvas lies on the map. `density` is its pixels for each of the screen's. */
export interface Raster {
  left: number;
  top: number;
  scale: number;
  width: number;
  height: number;
  density: number;
}

export interface Scatter {
  x: Values;
  y: Values;
  /** Drawn faintly, behind the others. */
  survey?: Values;
  axes: [string, string];
  meta: Meta;
  byRegion: boolean;
  theme: Theme;
}

/** A plot's points. Those with `dots` are drawn on the canvas, and others by plotly. */
export interface Points {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  panelOf(k: number): number;
  rowOf(k: number): number;
  faint?: Values;
  dots?: { palette: number[]; groupOf(k: number): number };
}

/** A trace or a layout, in plotly's own terms. */
export type PlotlyOptions = Record<string, unknown>;

/** `intervals` in charts.py. The second trace has one point for each of `rows`. */
export interface Figure {
  data: { x: number[]; y: (number | null)[]; error_y?: PlotlyOptions }[];
  layout: PlotlyOptions;
  rows: number[];
}

/** An axis of plotly's private layout. */
export interface PlotlyAxis {
  _offset: number;
  _length: number;
  l2p(value: number): number;
}

export interface PlotlyElement extends HTMLElement {
  _fullLayout?: Record<string, PlotlyAxis>;
  on(event: string, listener: () => void): void;
}

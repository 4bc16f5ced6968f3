// What the scripts put on the window or find there. Leaflet's `L` comes from @types/leaflet.

import type { LiveMap, LivePlot, PlotlyOptions } from "./frames.d.ts";

declare global {
  interface Window {
    live?: LiveMap | LivePlot;
    smallareaDocuments?: Map<string, string>;
    smallareaIsSetUp?: boolean;
  }

  interface WindowEventMap {
    /** The slider's γ while it is dragged, and null when it is let go. */
    "smallarea-gamma": CustomEvent<number | null>;
    /** How far the areas move, from the board to the slider. */
    "smallarea-moves": CustomEvent<string>;
  }

  const Plotly: {
    react(plot: HTMLElement, traces: PlotlyOptions[], layout: PlotlyOptions, config: PlotlyOptions): void;
    toImage(plot: HTMLElement, options: PlotlyOptions): Promise<string>;
  };
}

// Mounts the γ slider in Streamlit.

import { required } from "../../_view/assets/dom.js";
import { createSlider } from "../../_view/assets/slider.js";

/** @import { SliderData } from "../../_view/assets/types/board.d.ts" */
/** @import { Mount } from "./streamlit.d.ts" */

/** @type {WeakMap<HTMLElement, ReturnType<typeof createSlider>>} */
const sliders = new WeakMap();

/** @param {Mount<SliderData>} mount */
export default function ({ data, parentElement, setStateValue }) {
  const root = required(parentElement, ".slider", HTMLElement);
  const slider = sliders.get(root) ?? createSlider(root);
  sliders.set(root, slider);
  slider.update(data, (choice) => setStateValue("choice", choice));
}

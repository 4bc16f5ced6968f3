// Mounts the γ slider in Streamlit.

const sliders = new WeakMap();

export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".slider");
  if (!sliders.has(root)) sliders.set(root, createSlider(root));
  Object.assign(sliders.get(root), { data, report: setStateValue }).update();
}

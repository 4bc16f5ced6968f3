// What Streamlit gives a custom component's function, each time that it has new data.

export type SetState = (name: string, value: unknown) => void;

export interface Mount<Data> {
  data: Data;
  parentElement: HTMLElement | ShadowRoot;
  setStateValue: SetState;
}

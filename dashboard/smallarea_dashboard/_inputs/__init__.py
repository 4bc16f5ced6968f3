"""From a scenario's files to the engine's input, as one value. `steps.py` has the steps in their order."""

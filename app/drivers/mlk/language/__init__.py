"""The controller's Structured Text. `compiler` names the stages in order, and `machine` runs the result."""

"""From a pipeline, a plan and a panel to predictions."""

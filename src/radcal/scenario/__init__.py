"""From text to a checked, immutable Scenario, with the place of every fault."""

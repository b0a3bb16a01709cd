"""Loss of load, and the requirements and capacity values that follow from it."""

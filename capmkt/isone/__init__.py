"""ISO New England's Forward Capacity Market."""

"""The French thesis's scenarios."""

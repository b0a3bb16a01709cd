"""Rule values with their dates and sources, and the items that rules post."""

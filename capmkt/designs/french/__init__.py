"""A forward market on a mesh of zones, with base and peak products: the design of a thesis on France."""

"""How a shop's work varies from unit to unit and from build to build, and what to offset for it."""

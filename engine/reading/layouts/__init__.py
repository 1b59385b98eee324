"""Tables to cascades: a module for each layout."""

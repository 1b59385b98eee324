"""The process itself: its parameters, offspring laws, units, sampling and edits."""

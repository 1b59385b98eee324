"""Outage logs to a timeline, and the timeline to cascades."""

"""Figures as words and sentences."""

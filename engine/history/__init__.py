"""What a log's times and columns tell: coincidence, splits and return periods."""

"""Tables, and what a column holds: headers, numbers and times."""

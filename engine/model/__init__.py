"""`Model`, its kinds, its fit, its file and the paper's presets."""

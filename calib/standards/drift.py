"""How far apart two parts of one study may lie and still show one display. These figures are calib's own."""

WHITE_DRIFT_SHARE = 0.05
"""Of white's luminance. The daily check has this limit, unless the lab sets its own."""

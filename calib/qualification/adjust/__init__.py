"""A live readout for the controls of the display and the lamp behind it."""

"""The test material: each clip described and checked, and a processed clip compared with its source.

Only measuring needs PyAV and OpenCV, from the `video` extra. Judging and reporting a record do not.
"""

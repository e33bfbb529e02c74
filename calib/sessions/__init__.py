"""The test itself: methods as data, one planner, one runner, and the ways to vote."""

"""The mathematics: pure functions on arrays with age on the last axis."""

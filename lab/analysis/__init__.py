"""After measuring: why a unit differs, how a shop drifts, the next revision, and the reports."""

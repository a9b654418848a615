"""Work at the bench: checking an analyser, calibrating, measuring units, and correcting sweeps."""

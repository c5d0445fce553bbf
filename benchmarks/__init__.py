"""Speed and success rates, each measured beside its yardstick in one run."""

"""Speed and memory, side by side with other methods in one run."""

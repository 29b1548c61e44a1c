"""Where on the interval an expression vanishes, jumps, blows up or changes abruptly."""

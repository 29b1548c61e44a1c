"""The pictures of --plot. Numbers become doubles here, and nowhere before."""

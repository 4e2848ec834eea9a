"""Results to text, files and figures. It computes nothing."""

"""What files and columns hold, judged by their names and checked against their values."""

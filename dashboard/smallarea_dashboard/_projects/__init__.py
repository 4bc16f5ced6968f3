"""Projects that save themselves: their file, and the folder that holds them."""

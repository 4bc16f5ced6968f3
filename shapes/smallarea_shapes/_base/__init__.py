"""What every room uses: files as bytes, errors and notes, and the examples' folders."""

"""What every room uses: options, errors, caches and ranks."""

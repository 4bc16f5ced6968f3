"""Speed, memory and accuracy. `make bench` and `make accuracy` run them; the tests do not."""

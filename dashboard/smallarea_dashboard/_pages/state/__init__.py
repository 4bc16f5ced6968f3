"""One visitor's state, with a small object for each job."""

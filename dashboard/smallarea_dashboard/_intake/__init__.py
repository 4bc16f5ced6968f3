"""From dropped files to a scenario: a guess where there is evidence, and a question where not."""

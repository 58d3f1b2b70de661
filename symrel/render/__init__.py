"""Words, figures and formats. No mathematics is decided here. Private."""

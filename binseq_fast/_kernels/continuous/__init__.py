"""Methods that relax the chips to real numbers from -1 to 1."""

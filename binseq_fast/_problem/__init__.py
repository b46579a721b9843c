"""What is to be designed, the checks of its arguments, and the exact count of its sidelobes."""

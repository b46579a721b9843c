"""The kernels for more than two phases: the costs, and the steppers that lower them."""

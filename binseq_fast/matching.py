Comparison=Match=compare=None

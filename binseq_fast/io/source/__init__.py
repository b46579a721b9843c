"""Reading a table of codes from source code, as its compiler does, or refusing it with its line.

The grammar of a language tells a `Program` what is assigned to each variable, under which
conditions, and where it is changed. `tables` finds the tables in the values that follow from that,
and `variables` reads each on demand. `recognition` tells a program from other text.
"""

"""Commands for proving a procedure, or a program, with no instrument."""

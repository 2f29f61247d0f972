"""The default method: add the pronunciations that people probably really use.

docs/method.md has the equations, and the code follows their numbers.

1. prior.py: how likely each pronunciation is before anyone is heard (equations 1 to 4).
2. evidence.py: a word's candidates, scored on the recordings that words.py chooses for it.
   context.py first finds where the words lie in a name that fits badly.
3. posterior.py: how probable it is that people use each (5 to 9).
4. misfiled.py: which recordings say something other than their name (10).
5. method.py: those steps over all the words, and what is then added or offered.
"""

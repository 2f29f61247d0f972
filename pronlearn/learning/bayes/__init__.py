"""The default method: add the pronunciations that people probably really use.

docs/method.md has the equations, and the code follows their numbers. Start with method.py, which
runs these steps over all the words and decides what is added or offered.

1. prior.py: how likely each pronunciation is before anyone is heard (equations 1 to 4).
2. words.py: the recordings of each word. context.py finds the words of a name that fits badly.
3. evidence.py: the candidates that search.py finds, as tokens.py scores them.
4. misfiled.py: which recordings say something other than their name (10).
5. posterior.py: how probable it is that people use each candidate (5 to 9).
"""

"""One request, one answer: the command line, the page and a case file all build a ``Case``, and run it here.

The request:

- keys.py declares every key once, and kinds.py says what values a key can take.
- case.py is the public ``Case``. toml.py reads and writes its file, and paths.py finds the files that it names.
- wording.py words the library's messages in a case's tables and keys.

The route, which ``run`` in running.py follows:

1. request.py opens the case's files, and notes which keys are read, so that one with no effect can be refused.
2. reading.py reads the data.
3. fitting.py makes the estimate, once.
4. assuming.py applies the what-ifs: those of ``[assume]``, and then each scenario's.
5. asking.py finds the interval, the quantities and the objections, and claim.py puts them in a sentence.

The answer:

- findings.py holds all of that as plain data, which ``report/`` renders. answer.py is its public face, ``Answer``.
- description.py, figures.py and appendix.py add what only the summary, the JSON and the report need.
"""

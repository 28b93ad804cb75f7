"""A study of a ``Chains``. Its hash covers the text of ``two_states``, which must therefore stay as it is."""

import qsabench


def two_states(beta):
    return [[0.75, 0.25], [0.25 + beta / 4, 0.75 - beta / 4]]


STUDY = {"problem": qsabench.Chains(two_states, name="two states"), "eps": [0.1, 0.01], "scheme": "cheb-fpaa"}

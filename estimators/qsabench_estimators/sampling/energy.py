"""An energy, laid out for a loop that changes one variable at a time."""

from typing import NamedTuple

from qsabench_estimators.support.numerics import Array


class LocalEnergy(NamedTuple):
    """Each value of a variable but 0 has a *slot*, which holds what the energy would be with that value, less with 0.

    Terms on one or two variables are a quadratic form in the slots' indicators. Wider terms stay tables.
    """

    #: Variable i has the slots from ``first_slots[i]`` to ``first_slots[i + 1]``; ``owners`` maps them back.
    first_slots: Array
    owners: Array
    constant: float
    fields: Array
    #: The symmetric couplings between slots in compressed rows, and as a full matrix, or an empty one if they are few.
    coupling_starts: Array
    coupled_slots: Array
    couplings: Array
    dense_couplings: Array
    #: For each variable, the wide terms that hold it, and its stride in each one's table.
    use_starts: Array
    used_terms: Array
    used_strides: Array
    #: For each wide term, its variables and their strides, and where its table begins.
    member_starts: Array
    members: Array
    member_strides: Array
    table_starts: Array
    tables: Array

"""Simulated tempering on a ladder of β, with exact weights.

After each update the rung is drawn anew, given the state, and that is not charged. A run is repeated until it ends on
the last rung, so its cost is its length over that chance, and a new draw from the first law for each repetition.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.special import softmax

from qsabench_baselines.classical.pushing import MOST_WORK, OutOfWorkError, Pusher, why_not_at_any_beta
from qsabench_baselines.classical.rival import Cost, Instance, Rival
from qsabench_estimators.support.evidence import COMPUTED_VALUE

# Each ladder's rungs, and the share of the time that it spends on the last.
_LADDERS = ((2, 0.5), (3, 0.5), (2, 0.85), (4, 0.75), (6, 0.4), (10, 0.3))
# A ladder's chances may take this much memory.
_MOST_HELD_BYTES = 6e8


def _run(pusher: Pusher, instance: Instance, rungs: int, last_share: float, most: float) -> tuple[int, float, bool]:
    """Run one ladder for up to ``most`` updates. Gives its length, its chance to end on top, and whether it arrived."""
    betas = np.linspace(instance.first_beta, instance.last_beta, rungs).tolist()
    shares = np.append(np.full(rungs - 1, (1 - last_share) / (rungs - 1)), last_share)
    rung_given_state = softmax(
        [instance.problem.chains.log_stationary(beta) for beta in betas] + np.log(shares)[:, None], axis=0
    )
    updates, law, done = [*map(pusher.at, betas[:-1]), pusher.last_update], pusher.first, 0
    while True:
        joint = rung_given_state * law
        chance = float(joint[-1].sum())
        if (has_arrived := chance > 0 and pusher.distance(joint[-1] / chance) <= pusher.eps) or done >= most:
            return done, chance, has_arrived
        pusher.spend(rungs + 1)
        moved = (update(each, done) for update, each in zip(updates, joint, strict=True))
        law, done = sum(moved, np.zeros_like(law)), done + 1


def cost(instance: Instance) -> Cost:
    if obstacle := why_not_at_any_beta(instance):
        return obstacle
    pusher, best, fewest, tried = Pusher(instance, "tempering"), None, math.inf, []
    ladders = [each for each in _LADDERS if 8.0 * each[0] * instance.problem.chains.nonzeros <= _MOST_HELD_BYTES]
    with suppress(OutOfWorkError):
        for place, (rungs, last_share) in enumerate(ladders):
            # Each ladder gets an equal part of the work that is left, and stops once it cannot be the best.
            most = (MOST_WORK - pusher.work) / (len(ladders) - place + 0.5) / ((rungs + 1) * pusher.update_work)
            length, chance, has_arrived = _run(pusher, instance, rungs, last_share, min(most, last_share * fewest))
            tried.append(length)
            updates = (
                (length + (1 - chance) * (instance.problem.chains.variables or 1)) / chance if has_arrived else math.inf
            )
            if updates < fewest:
                settings = {"rungs": rungs, "last_share": last_share, "length": length, "chance": chance}
                best, fewest = Cost(updates, COMPUTED_VALUE, settings=settings), updates
    pusher.finish()
    return best or Cost.beyond(min(tried, default=0))


RIVAL = Rival(cost, stand_in="parallel-tempering")

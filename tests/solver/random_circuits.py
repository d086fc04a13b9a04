"""Seeded circuits that have a solution.

Every node has a resistive path to ground and every device is continuous and passive, so a solution
exists by the no-gain argument (Willson).
"""

import numpy as np

MODELS = """
.model d0 d(is=1e-14)
.model d1 d(is=2n n=1.8 rs=0.6 ikf=50m)
.model q0 npn(is=1e-15 bf=150 vaf=60)
.model q1 pnp(is=2e-15 bf=80 br=3 rb=50 re=1 rc=10 ikf=20m ise=1e-14)
.model m0 nmos(vto=0.7 kp=100u gamma=0.4 lambda=0.03)
.model m1 pmos(vto=-0.8 kp=40u gamma=0.5 lambda=0.05 rd=20 rs=20)
.model j0 njf(vto=-2 beta=1m lambda=0.01)
.model j1 pjf(vto=-1.5 beta=0.5m rs=10)
"""


def random_deck(seed):
    random = np.random.default_rng(seed)
    inner = [f"n{k}" for k in range(random.integers(3, 13))]
    nodes = ["0", "top", "bottom", *inner]
    cards = [f"V1 high 0 {random.uniform(1, 30)}", f"V2 low 0 {-random.uniform(0, 15)}"]
    # Without these, junctions in series between the supplies would carry more than a float can hold.
    cards += [f"RH high top {10 ** random.uniform(-1, 2)}", f"RL low bottom {10 ** random.uniform(-1, 2)}"]
    for k, node in enumerate(inner):
        cards.append(f"R{k} {node} {random.choice(nodes[: k + 3])} {10 ** random.uniform(1, 6)}")
    for k in range(random.integers(2, 15)):
        letter = random.choice(list("dqqqmmj"))
        ends = random.choice(nodes, {"d": 2, "m": 4}.get(letter, 3))
        cards.append(f"{letter}{k} {' '.join(ends)} {letter}{random.integers(2)}")
    return "\n".join(["random", *cards]) + MODELS

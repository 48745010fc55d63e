"""Prints ising.dat: a Metropolis chain for the 8 x 8 Ising model, to try `mcverify analyze` on."""

import math
import random

SIDE, BETA, SWEEPS = 8, 0.35, 5000

rng = random.Random(0)
spins = [[1] * SIDE for _ in range(SIDE)]
energy, magnetisation = -2 * SIDE**2, SIDE**2
print(f"# Ising model, {SIDE} x {SIDE}, beta = {BETA}, cold start; one row for each sweep")
print("# E M")
for _ in range(SWEEPS):
    for site in range(SIDE**2):
        i, j = divmod(site, SIDE)
        field = spins[i - 1][j] + spins[i + 1 - SIDE][j] + spins[i][j - 1] + spins[i][j + 1 - SIDE]
        change = 2 * spins[i][j] * field
        if rng.random() < math.exp(-BETA * change):
            spins[i][j] *= -1
            energy += change
            magnetisation += 2 * spins[i][j]
    print(energy, magnetisation)

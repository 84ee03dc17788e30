"""Two kinds of system: several strengths under one stress, and a stress for each component."""

import copulass as cs

# Shasta reservoir: at least two of five Septembers must exceed one December.
family = cs.PowerToppLeone(power=0.0293)
template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(s=2, k=5))
print(cs.fit(template, cs.datasets.shasta()).summary())

# A radar works while component 0 and either of components 1 and 2 do.
exponentials = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
fits = {name: cs.fit(exponentials, data) for name, data in cs.datasets.three_components().items()}
radar = cs.System(cs.PathSets([[0, 1], [0, 2]]), fits.values())
low, high = radar.interval()
print(f"\nRadar: R = {radar.reliability():.4f}, 95% interval {low:.4f} to {high:.4f}")
for (name, fit), importance in zip(fits.items(), radar.importance(), strict=True):
    print(f"  {name:9}  R = {fit.reliability():.4f}  Birnbaum importance {importance:.4f}")

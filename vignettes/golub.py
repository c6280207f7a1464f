"""Which genes tell acute myeloid from acute lymphoblastic leukemia? Run with `make demo`."""

import warnings

import pyscreen as ps

X, y = ps.datasets.load_golub()

# Two genes split the classes perfectly. The summary says so, which makes the warning needless.
with warnings.catch_warnings():
    warnings.simplefilter("ignore", ps.SeparationWarning)
    result = ps.sis(X, y, family="binomial", keep=10)

print("The leukemia data of Golub et al. (1999)\n")
print(result.summary(), end="\n\n")
for name, description in ps.datasets.golub_genes()[result.names].items():
    print(f"{name:<18}{description}")

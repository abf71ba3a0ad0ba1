"""The jobs that keep a railway going. Their subject is its id."""

from comtrac.runtime.jobs import JobKind

SIMULATE = JobKind("dispatch.simulate", queue="emulators", every=0.5)
WATCH = JobKind("dispatch.watch", queue="ticks", every=1)
TIDY = JobKind("dispatch.tidy", queue="ticks", every=20)

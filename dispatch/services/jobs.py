"""The jobs that keep a railway going. Their subject is its id."""

from comtrac.runtime.jobs import JobKind

SIMULATE = JobKind("dispatch.simulate", queue="emulators", every=0.5)
WATCH = JobKind("dispatch.watch", queue="ticks", every=1)
WORK_GATEWAY = JobKind("dispatch.work_gateway", queue="emulators", every=1)
TIDY = JobKind("dispatch.tidy", queue="ticks", every=20)
ADJUST = JobKind("dispatch.adjust", queue="solvers", every=2)
CHANGE_OVER = JobKind("dispatch.change_over", queue="solvers", every=5)
POLL_FEED = JobKind("dispatch.poll_feed", queue="emulators", every=2)
"""It only looks whether a poll is due."""
PREPARE_DAYS = JobKind("dispatch.prepare_recorded_days", queue="solvers")
WORK_ON_DRAFT = JobKind("dispatch.work_on_draft", queue="solvers")
"""Its subject is a draft's id."""
READ_UPLOAD = JobKind("dispatch.read_upload", queue="solvers")
"""Its subject is an upload's id."""
START_SIMULATION = JobKind("dispatch.start_simulation", queue="solvers")
"""Its subject is a railway's id and the Unix time to run up to, with a space between."""

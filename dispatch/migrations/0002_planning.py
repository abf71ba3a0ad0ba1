import datetime
import uuid

import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import dispatch.models.feeds


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Absence",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first", models.DateField(verbose_name="first day")),
                ("last", models.DateField(verbose_name="last day")),
            ],
        ),
        migrations.CreateModel(
            name="Acknowledgement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.BigIntegerField(verbose_name="at (Unix time)")),
                ("key", models.TextField(verbose_name="cause")),
                ("notes", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Calendar",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("weekdays", models.JSONField(default=list, verbose_name="days of the week")),
                ("seasons", models.JSONField(default=list, verbose_name="seasons")),
                ("only", models.CharField(blank=True, max_length=10, verbose_name="only on")),
                ("added", models.JSONField(default=list, verbose_name="also on")),
                ("removed", models.JSONField(default=list, verbose_name="not on")),
            ],
        ),
        migrations.CreateModel(
            name="Changeover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="day closed")),
                ("at", models.DateTimeField(verbose_name="at")),
                ("planned", models.PositiveIntegerField(verbose_name="trains planned or added")),
                ("finished", models.PositiveIntegerField(verbose_name="finished")),
                ("cancelled", models.JSONField(verbose_name="cancelled")),
                ("carried", models.JSONField(verbose_name="carried over")),
                ("unreported", models.JSONField(verbose_name="not reported to their end")),
                ("findings", models.JSONField(verbose_name="findings")),
            ],
        ),
        migrations.CreateModel(
            name="CrewDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("recipe", models.CharField(blank=True, editable=False, max_length=40)),
                ("rules", models.JSONField(verbose_name="rules")),
                ("uncovered", models.JSONField(default=list, verbose_name="uncovered")),
                ("lower_bound", models.PositiveIntegerField(default=0, verbose_name="lower bound on duties")),
                ("to_staff", models.BooleanField(default=False, editable=False)),
                ("lost", models.JSONField(default=list, verbose_name="choices by hand that were lost")),
                ("approved", models.BooleanField(default=False, verbose_name="approved")),
                ("closed", models.BooleanField(default=False, verbose_name="closed")),
                ("revision", models.PositiveIntegerField(default=0, editable=False)),
                ("last_actual", models.BigIntegerField(default=0, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name="CrewMember",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("base", models.TextField(verbose_name="base")),
                ("active", models.BooleanField(default=True, verbose_name="on the staff")),
            ],
        ),
        migrations.CreateModel(
            name="CrewRules",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("data", models.JSONField(default=dict, verbose_name="rules")),
                (
                    "wanted",
                    models.CharField(
                        blank=True,
                        choices=[("rules", "rules"), ("staff", "rules and numbered staff")],
                        max_length=10,
                        verbose_name="yet to be suggested",
                    ),
                ),
            ],
            options={
                "verbose_name": "crew rules",
                "verbose_name_plural": "crew rules",
            },
        ),
        migrations.CreateModel(
            name="DayFigures",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("made_from", models.TextField(verbose_name="made from")),
                ("as_of", models.DateTimeField(verbose_name="as of")),
                ("over", models.BooleanField(verbose_name="every train was due to have ended")),
                ("document", models.TextField(editable=False)),
            ],
            options={
                "verbose_name": "day's figures",
                "verbose_name_plural": "days' figures",
            },
        ),
        migrations.CreateModel(
            name="Depot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("station", models.TextField(verbose_name="station")),
                ("roads", models.PositiveSmallIntegerField(verbose_name="inspection roads")),
            ],
        ),
        migrations.CreateModel(
            name="DirectAllocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("trains", models.JSONField(verbose_name="trains")),
            ],
        ),
        migrations.CreateModel(
            name="DoubtfulTime",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(verbose_name="train's day")),
                ("train", models.TextField(verbose_name="train")),
                ("event", models.PositiveIntegerField(verbose_name="event")),
                ("station", models.TextField(verbose_name="station")),
                (
                    "why",
                    models.CharField(
                        choices=[("guessed", "guessed"), ("recovered", "recovered"), ("estimated", "estimated")],
                        max_length=10,
                        verbose_name="why",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DraftStep",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("words", models.TextField(verbose_name="what was done")),
                ("patch", models.JSONField(editable=False)),
                ("undone", models.BooleanField(default=False, verbose_name="undone")),
                ("created", models.DateTimeField(auto_now_add=True, verbose_name="created")),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Duty",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                ("base", models.TextField(verbose_name="base")),
                ("start", models.IntegerField(verbose_name="signs on")),
                ("end", models.IntegerField(verbose_name="signs off")),
                ("legs", models.JSONField(verbose_name="legs")),
                ("by_hand", models.BooleanField(default=False, verbose_name="chosen by hand")),
                ("amended", models.BooleanField(default=False, verbose_name="changed by the control room")),
                ("actual_start", models.IntegerField(blank=True, null=True, verbose_name="signed on")),
                ("actual_end", models.IntegerField(blank=True, null=True, verbose_name="signed off")),
                ("actual_driving", models.IntegerField(blank=True, null=True, verbose_name="seconds driven")),
                (
                    "basis",
                    models.CharField(
                        blank=True,
                        choices=[("reported", "reported"), ("estimated", "estimated"), ("corrected", "corrected")],
                        max_length=10,
                        verbose_name="actual hours are",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="reason for correction")),
            ],
            options={
                "verbose_name_plural": "duties",
            },
        ),
        migrations.CreateModel(
            name="Exercise",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("series", models.UUIDField(db_index=True, default=uuid.uuid4)),
                ("shipped", models.CharField(blank=True, max_length=40, verbose_name="shipped exercise")),
                ("title", models.CharField(max_length=150, verbose_name="title")),
                ("briefing", models.TextField(blank=True, verbose_name="briefing")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("preparing", "being prepared"),
                            ("ready", "ready"),
                            ("running", "under way"),
                            ("ended", "ended"),
                        ],
                        default="preparing",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("start", models.BigIntegerField(null=True, verbose_name="starts (Unix time)")),
                ("minutes", models.PositiveSmallIntegerField(verbose_name="minutes")),
                ("ended", models.BigIntegerField(null=True, verbose_name="ended (Unix time)")),
                ("progress", models.FloatField(default=0)),
                ("failure", models.TextField(blank=True, verbose_name="failure")),
                ("snapshot", models.JSONField(editable=False, null=True)),
                ("likeness", models.JSONField(null=True, verbose_name="how close the copy came")),
                ("scores", models.JSONField(editable=False, null=True)),
                ("played", models.TextField(blank=True, editable=False)),
                ("created", models.DateTimeField(auto_now_add=True, verbose_name="created")),
            ],
        ),
        migrations.CreateModel(
            name="ForecastSample",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="trains' day")),
                ("at", models.DateTimeField(null=True, verbose_name="at")),
                ("guesses", models.JSONField(editable=False)),
                ("scores", models.JSONField(default=dict, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name="Gateway",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("connection", models.CharField(editable=False, max_length=32)),
                ("in_step", models.BooleanField(default=False, editable=False, verbose_name="has sent its snapshot")),
                ("heard", models.BigIntegerField(default=0, editable=False, verbose_name="last heard (Unix time)")),
                ("revision", models.BigIntegerField(default=0, editable=False)),
                ("state", models.JSONField(editable=False, null=True)),
                ("requests", models.JSONField(default=list, editable=False, verbose_name="unanswered requests")),
            ],
        ),
        migrations.CreateModel(
            name="GatewayReport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("body", models.JSONField(verbose_name="report")),
                ("received", models.DateTimeField(auto_now_add=True, verbose_name="received")),
                ("taken", models.BooleanField(default=False, verbose_name="taken in")),
            ],
        ),
        migrations.CreateModel(
            name="Hazard",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "source",
                    models.CharField(
                        choices=[("feed", "feed"), ("telephone", "telephone"), ("instructor", "instructor")],
                        max_length=12,
                        verbose_name="source",
                    ),
                ),
                ("key", models.TextField(verbose_name="id")),
                (
                    "danger",
                    models.CharField(
                        choices=[
                            ("wind", "wind"),
                            ("earthquake", "earthquake"),
                            ("power", "power"),
                            ("signal", "signal"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("stations", models.JSONField(verbose_name="stations")),
                ("level", models.FloatField(null=True, verbose_name="reading")),
                ("measured", models.DateTimeField(verbose_name="measured")),
                ("clear", models.BooleanField(default=False, verbose_name="all clear")),
                ("wanted", models.PositiveSmallIntegerField(null=True, verbose_name="calls for")),
                ("answered", models.PositiveSmallIntegerField(null=True, verbose_name="answered up to")),
                ("imposed", models.PositiveSmallIntegerField(null=True, verbose_name="in force")),
                ("minutes", models.PositiveSmallIntegerField(default=30, verbose_name="expected to last (min)")),
                ("until", models.DateTimeField(null=True, verbose_name="imposed until")),
                ("previewed", models.DateTimeField(null=True, verbose_name="previewed")),
                ("called", models.DateTimeField(verbose_name="last called for attention")),
                ("calls", models.PositiveIntegerField(default=0)),
            ],
            options={
                "verbose_name": "field alarm",
            },
        ),
        migrations.CreateModel(
            name="HazardEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "what",
                    models.CharField(
                        choices=[
                            ("reported", "reported"),
                            ("clear", "all clear"),
                            ("confirmed", "confirmed"),
                            ("rejected", "rejected"),
                            ("renewed", "renewed"),
                            ("lifted", "lifted"),
                        ],
                        max_length=12,
                        verbose_name="what",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="at")),
                ("level", models.FloatField(null=True, verbose_name="reading")),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "field alarm event",
            },
        ),
        migrations.CreateModel(
            name="HazardRule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "danger",
                    models.CharField(
                        choices=[
                            ("wind", "wind"),
                            ("earthquake", "earthquake"),
                            ("power", "power"),
                            ("signal", "signal"),
                        ],
                        help_text="A railway's own rules for a kind take the place of all the examples for that kind.",
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "level",
                    models.FloatField(
                        default=0,
                        help_text="Wind in m/s, an earthquake in gal. Leave 0 for the other kinds.",
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="from a reading of",
                    ),
                ),
                (
                    "speed",
                    models.PositiveSmallIntegerField(
                        help_text="0 closes the line.",
                        validators=[django.core.validators.MaxValueValidator(600)],
                        verbose_name="speed limit (km/h)",
                    ),
                ),
                (
                    "minutes",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(15),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="expected to last (min)",
                    ),
                ),
            ],
            options={
                "verbose_name": "field alarm rule",
            },
        ),
        migrations.CreateModel(
            name="Incident",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.BigIntegerField(verbose_name="at (Unix time)")),
                ("kind", models.CharField(max_length=40, verbose_name="kind")),
                ("minutes", models.PositiveSmallIntegerField(verbose_name="minutes")),
                ("station", models.TextField(blank=True, verbose_name="station")),
                ("towards", models.TextField(blank=True, verbose_name="towards")),
                ("run", models.TextField(blank=True, verbose_name="train")),
                ("level", models.FloatField(null=True, verbose_name="speed or reading")),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                ("cues_done", models.PositiveSmallIntegerField(default=0)),
                ("due", models.BigIntegerField(null=True)),
                ("missed", models.TextField(blank=True, verbose_name="why it could not strike")),
            ],
            options={
                "verbose_name": "scripted incident",
            },
        ),
        migrations.CreateModel(
            name="InspectionRule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("km", models.PositiveIntegerField(default=0, verbose_name="every (km)")),
                ("days", models.PositiveIntegerField(default=0, verbose_name="every (days)")),
                ("minutes", models.PositiveIntegerField(verbose_name="takes (min)")),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField(null=True, verbose_name="number")),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                ("first", models.DateField(verbose_name="from")),
                ("last", models.DateField(verbose_name="until")),
                ("calendar", models.CharField(blank=True, max_length=60, verbose_name="calendar")),
                ("knock_on", models.BooleanField(default=False, verbose_name="retimes other trains to fit")),
                ("data", models.JSONField(default=list)),
                (
                    "state",
                    models.CharField(
                        choices=[("draft", "draft"), ("issued", "issued"), ("withdrawn", "withdrawn")],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("issued", models.DateTimeField(null=True, verbose_name="issued")),
            ],
        ),
        migrations.CreateModel(
            name="PatternBuild",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("building", "being built"),
                            ("done", "built"),
                            ("cancelled", "cancelled"),
                            ("failed", "failed"),
                        ],
                        default="building",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("services", models.JSONField(editable=False)),
                ("replaces", models.JSONField(default=list, editable=False)),
                ("tried", models.PositiveIntegerField(default=0, verbose_name="trains tried")),
                ("wanted", models.PositiveIntegerField(verbose_name="trains wanted")),
                ("made", models.JSONField(default=list, editable=False)),
                ("missing", models.JSONField(default=list, editable=False)),
                ("error", models.TextField(blank=True, verbose_name="error")),
            ],
        ),
        migrations.CreateModel(
            name="RealtimeFeed",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "address",
                    models.CharField(
                        help_text="http or https.",
                        max_length=2000,
                        validators=[dispatch.models.feeds.validate_address],
                        verbose_name="address of the trip updates",
                    ),
                ),
                (
                    "header",
                    models.CharField(
                        blank=True,
                        help_text="Such as Authorization or x-api-key, if the feed needs one.",
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9_-]+\\Z", "Write the header's name alone, such as x-api-key."
                            )
                        ],
                        verbose_name="header for the key",
                    ),
                ),
                ("key", models.TextField(blank=True, editable=False)),
                (
                    "every",
                    models.PositiveIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(5),
                            django.core.validators.MaxValueValidator(600),
                        ],
                        verbose_name="poll every (s)",
                    ),
                ),
                ("enabled", models.BooleanField(default=True, verbose_name="enabled")),
                (
                    "trusts_the_past",
                    models.BooleanField(
                        default=False,
                        help_text="Only for a feed that never leaves a prediction standing once it is due.",
                        verbose_name="a past time is always an actual time",
                    ),
                ),
                (
                    "follows_changes",
                    models.BooleanField(
                        default=True,
                        help_text="They are put into the working plan, where a dispatcher can reverse them.",
                        verbose_name="follow cancellations and skipped stops",
                    ),
                ),
                ("revision", models.BigIntegerField(default=0, editable=False)),
                ("due", models.DateTimeField(editable=False, null=True, verbose_name="next poll")),
                ("failures", models.PositiveIntegerField(default=0, editable=False, verbose_name="failures in a row")),
                ("succeeded", models.DateTimeField(editable=False, null=True, verbose_name="last success")),
                ("failed", models.DateTimeField(editable=False, null=True, verbose_name="last failure")),
                ("error", models.TextField(blank=True, editable=False, verbose_name="last error")),
                ("made", models.DateTimeField(editable=False, null=True, verbose_name="the feed's own time")),
                ("counts", models.JSONField(default=dict, editable=False)),
                ("examples", models.JSONField(default=dict, editable=False)),
                ("memory", models.JSONField(default=dict, editable=False)),
            ],
            options={
                "verbose_name": "GTFS-Realtime feed",
            },
        ),
        migrations.CreateModel(
            name="RecordedDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("table", models.BinaryField()),
                ("ready", models.BooleanField(default=False, verbose_name="timetable made")),
                ("error", models.TextField(blank=True, verbose_name="why it cannot be replayed")),
            ],
        ),
        migrations.CreateModel(
            name="RouteOrder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(verbose_name="time")),
                ("username", models.CharField(max_length=150, verbose_name="user")),
                ("station", models.TextField(verbose_name="station")),
                ("line", models.TextField(blank=True, verbose_name="line")),
                ("track", models.TextField(verbose_name="track")),
                ("leaving", models.BooleanField(verbose_name="out of the station")),
                ("cancel", models.BooleanField(default=False, verbose_name="to cancel")),
                ("train", models.TextField(blank=True, verbose_name="train")),
                ("request", models.BigIntegerField(blank=True, null=True, verbose_name="request")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("waiting", "no answer yet"),
                            ("confirmed", "confirmed by the field"),
                            ("refused", "refused by the field"),
                            ("withheld", "not sent"),
                            ("lapsed", "never answered"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="outcome",
                    ),
                ),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
            ],
        ),
        migrations.CreateModel(
            name="SetDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("set_name", models.CharField(max_length=30, verbose_name="set")),
                ("metres", models.BigIntegerField(verbose_name="run (m)")),
                ("empty_metres", models.BigIntegerField(verbose_name="of which empty (m)")),
                ("station", models.TextField(verbose_name="stabled at")),
                ("limits", models.JSONField(editable=False)),
                ("stated", models.JSONField(editable=False, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="SetType",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("classes", models.JSONField(default=list, verbose_name="classes")),
            ],
        ),
        migrations.CreateModel(
            name="SignOff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="for the day")),
                ("set_name", models.CharField(max_length=30, verbose_name="set")),
                ("inspection", models.CharField(max_length=60, verbose_name="inspection")),
                ("at", models.DateTimeField(verbose_name="at")),
            ],
        ),
        migrations.CreateModel(
            name="StockDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                (
                    "state",
                    models.CharField(
                        choices=[("proposed", "proposed"), ("approved", "approved"), ("closed", "closed")],
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("recipe", models.CharField(editable=False, max_length=40)),
                ("lines", models.JSONField(default=dict, editable=False)),
                ("uncovered", models.JSONField(default=list, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name="StockOffice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("revision", models.PositiveIntegerField(default=0, verbose_name="revision")),
                ("seen", models.TextField(blank=True, editable=False)),
                ("basis", models.TextField(blank=True, editable=False)),
                (
                    "asked",
                    models.CharField(
                        blank=True,
                        choices=[("fleet", "a fleet"), ("allocation", "an allocation")],
                        max_length=10,
                        verbose_name="asked for",
                    ),
                ),
                ("progress", models.PositiveSmallIntegerField(default=0, verbose_name="days done")),
                ("refusal", models.TextField(blank=True, verbose_name="refusal")),
                ("bounds", models.JSONField(default=dict, verbose_name="fewest sets possible")),
            ],
        ),
        migrations.CreateModel(
            name="TimetableDraft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("empty", models.BooleanField(default=False, verbose_name="began without trains")),
                ("revision", models.PositiveIntegerField(default=0, editable=False)),
                ("services", models.JSONField(default=list, editable=False)),
                ("created", models.DateTimeField(auto_now_add=True, verbose_name="created")),
            ],
        ),
        migrations.CreateModel(
            name="TrainSet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=30, verbose_name="name")),
                ("station", models.TextField(verbose_name="station")),
                ("free", models.BigIntegerField(default=0, verbose_name="there since (Unix time)")),
                ("odometer", models.BigIntegerField(default=0, verbose_name="odometer (m)")),
                ("inspected", models.JSONField(default=dict, verbose_name="last inspections")),
                ("withdrawn", models.DateTimeField(blank=True, null=True, verbose_name="out of service since")),
                ("stated", models.BooleanField(default=True, editable=False)),
            ],
        ),
        migrations.AddField(
            model_name="message",
            name="parts",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="railway",
            name="changeover",
            field=models.TimeField(
                default=datetime.time(3, 0),
                help_text="A quiet hour. The day before is then closed; trains that are still running carry on.",
                verbose_name="day changeover at",
            ),
        ),
        migrations.AddField(
            model_name="railway",
            name="plans_itself",
            field=models.BooleanField(
                default=False,
                help_text="Sets and crews for the coming days are then approved without a planner.",
                verbose_name="allocate and roster unattended",
            ),
        ),
        migrations.AddField(
            model_name="railway",
            name="public_boards",
            field=models.BooleanField(
                default=False,
                help_text="Anyone may see them without signing in.",
                verbose_name="public departure boards",
            ),
        ),
        migrations.AddField(
            model_name="railway",
            name="replayed",
            field=models.BooleanField(default=False, editable=False, verbose_name="replays records"),
        ),
        migrations.AddField(
            model_name="railway",
            name="resources_version",
            field=models.PositiveIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="serviceday",
            name="calendars",
            field=models.JSONField(default=list, null=True, verbose_name="calendars"),
        ),
        migrations.AddField(
            model_name="serviceday",
            name="document",
            field=models.JSONField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="serviceday",
            name="notices",
            field=models.JSONField(default=list, verbose_name="notices"),
        ),
        migrations.AddField(
            model_name="timetableversion",
            name="calendar",
            field=models.CharField(blank=True, max_length=60, verbose_name="calendar"),
        ),
        migrations.AddField(
            model_name="timetableversion",
            name="starts",
            field=models.DateField(blank=True, null=True, verbose_name="starts"),
        ),
        migrations.AddField(
            model_name="timetableversion",
            name="withdrawn",
            field=models.BooleanField(default=False, verbose_name="withdrawn"),
        ),
        migrations.AlterField(
            model_name="decision",
            name="source",
            field=models.CharField(
                choices=[
                    ("dispatcher", "direct input"),
                    ("proposal", "proposal"),
                    ("suggested", "suggested adjustment"),
                    ("automatic", "automatic adjustment"),
                    ("notice", "late notice"),
                    ("feed", "feed"),
                ],
                max_length=12,
                verbose_name="source",
            ),
        ),
        migrations.AlterField(
            model_name="message",
            name="change",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="messages",
                to="dispatch.loggedchange",
            ),
        ),
        migrations.AlterField(
            model_name="report",
            name="source",
            field=models.CharField(
                choices=[
                    ("feed", "feed"),
                    ("simulator", "simulator"),
                    ("staff", "station staff"),
                    ("realtime", "GTFS-Realtime"),
                    ("records", "running records"),
                ],
                max_length=10,
                verbose_name="source",
            ),
        ),
        migrations.AddIndex(
            model_name="actualtime",
            index=models.Index(fields=["day", "id"], name="actual_time_by_arrival"),
        ),
        migrations.AddField(
            model_name="acknowledgement",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="acknowledgements", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="acknowledgement",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="calendar",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="calendars", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="changeover",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="changeovers", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="crewday",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="crew_days", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="crewmember",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="crew_members", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="absence",
            name="person",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="absences", to="dispatch.crewmember"
            ),
        ),
        migrations.AddField(
            model_name="crewrules",
            name="railway",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="crew_rules", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="dayfigures",
            name="railway",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="figures",
                to="dispatch.railway",
            ),
        ),
        migrations.AddField(
            model_name="depot",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="depots", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="doubtfultime",
            name="railway",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="doubtful_times",
                to="dispatch.railway",
            ),
        ),
        migrations.AddField(
            model_name="draftstep",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="duty",
            name="day",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="duties", to="dispatch.crewday"
            ),
        ),
        migrations.AddField(
            model_name="duty",
            name="person",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="duties",
                to="dispatch.crewmember",
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="instructor",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="origin",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="exercises", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="railway",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="exercise", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="repeats",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="dispatch.exercise"
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="scratch",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="scratch_for",
                to="dispatch.railway",
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="trainees",
            field=models.ManyToManyField(related_name="+", to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name="forecastsample",
            name="railway",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="forecast_samples",
                to="dispatch.railway",
            ),
        ),
        migrations.AddField(
            model_name="gateway",
            name="railway",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="gateway", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="gatewayreport",
            name="railway",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="gateway_reports",
                to="dispatch.railway",
            ),
        ),
        migrations.AddField(
            model_name="hazard",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="hazards", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="hazard",
            name="restrictions",
            field=models.ManyToManyField(related_name="hazards", to="dispatch.restriction"),
        ),
        migrations.AddField(
            model_name="hazardevent",
            name="hazard",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="events", to="dispatch.hazard"
            ),
        ),
        migrations.AddField(
            model_name="hazardevent",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="hazardrule",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="hazard_rules", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="incident",
            name="decision",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="incident", to="dispatch.decision"
            ),
        ),
        migrations.AddField(
            model_name="incident",
            name="hazard",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="incidents", to="dispatch.hazard"
            ),
        ),
        migrations.AddField(
            model_name="incident",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="incidents", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="notices", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="notice",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="decisions", to="dispatch.notice"
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="notice",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="messages", to="dispatch.notice"
            ),
        ),
        migrations.AddField(
            model_name="patternbuild",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="realtimefeed",
            name="railway",
            field=models.OneToOneField(
                limit_choices_to={"simulated": False},
                on_delete=django.db.models.deletion.CASCADE,
                related_name="realtime_feed",
                to="dispatch.railway",
            ),
        ),
        migrations.AddField(
            model_name="recordedday",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="recorded_days", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="routeorder",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="route_orders", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="setday",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="set_days", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="settype",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="set_types", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="inspectionrule",
            name="set_type",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="rules", to="dispatch.settype"
            ),
        ),
        migrations.AddField(
            model_name="signoff",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="sign_offs", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="signoff",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="stockday",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="stock_days", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="stockoffice",
            name="railway",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="stock_office", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="stockoffice",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="timetabledraft",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="timetable_drafts", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="timetabledraft",
            name="source",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="dispatch.timetableversion"
            ),
        ),
        migrations.AddField(
            model_name="timetabledraft",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="patternbuild",
            name="draft",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="builds", to="dispatch.timetabledraft"
            ),
        ),
        migrations.AddField(
            model_name="draftstep",
            name="draft",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="steps", to="dispatch.timetabledraft"
            ),
        ),
        migrations.AddField(
            model_name="trainset",
            name="railway",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="sets", to="dispatch.railway"
            ),
        ),
        migrations.AddField(
            model_name="trainset",
            name="set_type",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="sets", to="dispatch.settype"
            ),
        ),
        migrations.AddField(
            model_name="directallocation",
            name="train_set",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="direct", to="dispatch.trainset"
            ),
        ),
        migrations.AddConstraint(
            model_name="calendar",
            constraint=models.UniqueConstraint(fields=("railway", "name"), name="calendar_once"),
        ),
        migrations.AddConstraint(
            model_name="changeover",
            constraint=models.UniqueConstraint(fields=("railway", "date"), name="changeover_once"),
        ),
        migrations.AddConstraint(
            model_name="crewday",
            constraint=models.UniqueConstraint(fields=("railway", "date"), name="crew_day_once"),
        ),
        migrations.AddConstraint(
            model_name="crewmember",
            constraint=models.UniqueConstraint(fields=("railway", "name"), name="crew_member_once"),
        ),
        migrations.AddConstraint(
            model_name="dayfigures",
            constraint=models.UniqueConstraint(fields=("railway", "date"), name="day_figures_once"),
        ),
        migrations.AddConstraint(
            model_name="depot",
            constraint=models.UniqueConstraint(fields=("railway", "station"), name="depot_once"),
        ),
        migrations.AddConstraint(
            model_name="doubtfultime",
            constraint=models.UniqueConstraint(fields=("railway", "day", "train", "event"), name="doubtful_time_once"),
        ),
        migrations.AddConstraint(
            model_name="duty",
            constraint=models.UniqueConstraint(fields=("day", "number"), name="duty_once"),
        ),
        migrations.AddIndex(
            model_name="forecastsample",
            index=models.Index(fields=["railway", "date"], name="forecast_sample_by_day"),
        ),
        migrations.AddIndex(
            model_name="gatewayreport",
            index=models.Index(condition=models.Q(("taken", False)), fields=["railway", "id"], name="gateway_backlog"),
        ),
        migrations.AddConstraint(
            model_name="gatewayreport",
            constraint=models.UniqueConstraint(fields=("railway", "key"), name="gateway_report_once"),
        ),
        migrations.AddConstraint(
            model_name="hazard",
            constraint=models.UniqueConstraint(fields=("railway", "source", "key"), name="hazard_once"),
        ),
        migrations.AddConstraint(
            model_name="hazardrule",
            constraint=models.UniqueConstraint(fields=("railway", "danger", "level"), name="hazard_rule_once"),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("railway", "number"), name="notice_once"),
        ),
        migrations.AddConstraint(
            model_name="recordedday",
            constraint=models.UniqueConstraint(fields=("railway", "date"), name="recorded_day_once"),
        ),
        migrations.AddConstraint(
            model_name="setday",
            constraint=models.UniqueConstraint(fields=("railway", "date", "set_name"), name="set_day_once"),
        ),
        migrations.AddConstraint(
            model_name="settype",
            constraint=models.UniqueConstraint(fields=("railway", "name"), name="set_type_once"),
        ),
        migrations.AddConstraint(
            model_name="inspectionrule",
            constraint=models.UniqueConstraint(fields=("set_type", "name"), name="inspection_rule_once"),
        ),
        migrations.AddConstraint(
            model_name="signoff",
            constraint=models.UniqueConstraint(
                fields=("railway", "date", "set_name", "inspection"), name="sign_off_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="stockday",
            constraint=models.UniqueConstraint(fields=("railway", "state", "date"), name="stock_day_once"),
        ),
        migrations.AddConstraint(
            model_name="trainset",
            constraint=models.UniqueConstraint(fields=("railway", "name"), name="train_set_once"),
        ),
        migrations.AddConstraint(
            model_name="directallocation",
            constraint=models.UniqueConstraint(fields=("train_set", "date"), name="direct_allocation_once"),
        ),
    ]

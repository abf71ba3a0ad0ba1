import datetime

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="crew_days", to="dispatch.railway"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CrewMember",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("base", models.TextField(verbose_name="base")),
                ("active", models.BooleanField(default=True, verbose_name="on the staff")),
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="crew_members", to="dispatch.railway"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Absence",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first", models.DateField(verbose_name="first day")),
                ("last", models.DateField(verbose_name="last day")),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="absences", to="dispatch.crewmember"
                    ),
                ),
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
                (
                    "railway",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="crew_rules", to="dispatch.railway"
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
                (
                    "railway",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="figures",
                        to="dispatch.railway",
                    ),
                ),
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="depots", to="dispatch.railway"
                    ),
                ),
            ],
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
                (
                    "day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="duties", to="dispatch.crewday"
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="duties",
                        to="dispatch.crewmember",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "duties",
            },
        ),
        migrations.CreateModel(
            name="ForecastSample",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="trains' day")),
                ("at", models.DateTimeField(null=True, verbose_name="at")),
                ("guesses", models.JSONField(editable=False)),
                ("scores", models.JSONField(default=dict, editable=False)),
                (
                    "railway",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="forecast_samples",
                        to="dispatch.railway",
                    ),
                ),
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="notices", to="dispatch.railway"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="set_days", to="dispatch.railway"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SetType",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("classes", models.JSONField(default=list, verbose_name="classes")),
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="set_types", to="dispatch.railway"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="InspectionRule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("km", models.PositiveIntegerField(default=0, verbose_name="every (km)")),
                ("days", models.PositiveIntegerField(default=0, verbose_name="every (days)")),
                ("minutes", models.PositiveIntegerField(verbose_name="takes (min)")),
                (
                    "set_type",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="rules", to="dispatch.settype"
                    ),
                ),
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="sign_offs", to="dispatch.railway"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="stock_days", to="dispatch.railway"
                    ),
                ),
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
                (
                    "railway",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="stock_office", to="dispatch.railway"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="timetable_drafts",
                        to="dispatch.railway",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="dispatch.timetableversion"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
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
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "draft",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="builds", to="dispatch.timetabledraft"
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
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "draft",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="steps", to="dispatch.timetabledraft"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="sets", to="dispatch.railway"
                    ),
                ),
                (
                    "set_type",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="sets", to="dispatch.settype"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DirectAllocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("trains", models.JSONField(verbose_name="trains")),
                (
                    "train_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="direct", to="dispatch.trainset"
                    ),
                ),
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="calendars", to="dispatch.railway"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("railway", "name"), name="calendar_once")],
            },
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
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="changeovers", to="dispatch.railway"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("railway", "date"), name="changeover_once")],
            },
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
            model_name="duty",
            constraint=models.UniqueConstraint(fields=("day", "number"), name="duty_once"),
        ),
        migrations.AddIndex(
            model_name="forecastsample",
            index=models.Index(fields=["railway", "date"], name="forecast_sample_by_day"),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("railway", "number"), name="notice_once"),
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

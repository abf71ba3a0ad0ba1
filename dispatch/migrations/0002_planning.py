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
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("railway", "number"), name="notice_once"),
        ),
    ]

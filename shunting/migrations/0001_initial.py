import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("dispatch", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Case",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("station", models.CharField(max_length=200, verbose_name="station")),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                ("day", models.DateField(null=True, verbose_name="day")),
                ("data", models.JSONField()),
                ("digest", models.CharField(max_length=64)),
                ("trains", models.TextField(verbose_name="trains")),
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shunting_cases",
                        to="dispatch.railway",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("railway", "number"), name="shunting_case_number_once"),
                    models.UniqueConstraint(fields=("railway", "digest"), name="shunting_case_once"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Setup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("station", models.CharField(max_length=200, verbose_name="station")),
                ("class_lengths", models.JSONField(default=dict, verbose_name="lengths by class")),
                ("train_lengths", models.JSONField(default=dict, verbose_name="lengths by train")),
                ("parts", models.JSONField(default=list, verbose_name="couplings and splits")),
                ("keys", models.JSONField(default=list, verbose_name="order of keys")),
                ("example", models.JSONField(default=list, editable=False, verbose_name="an extra train to try")),
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shunting_setups",
                        to="dispatch.railway",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("railway", "station"), name="shunting_setup_once")],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("station", models.CharField(max_length=200, verbose_name="station")),
                ("day", models.DateField(verbose_name="day")),
                (
                    "kind",
                    models.CharField(
                        choices=[("base", "base plan"), ("extras", "extra trains"), ("repair", "repair")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("draft", "draft"), ("approved", "approved"), ("failed", "given up")],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("revision", models.PositiveIntegerField(default=0)),
                ("working", models.BooleanField(default=False, verbose_name="searching")),
                ("requests", models.JSONField(default=list, verbose_name="extra trains")),
                ("basis", models.CharField(blank=True, max_length=200)),
                ("found", models.JSONField(default=dict)),
                ("steps", models.JSONField(default=list)),
                ("refusal", models.TextField(blank=True)),
                ("notice", models.PositiveIntegerField(null=True)),
                ("parts", models.JSONField(default=list)),
                (
                    "railway",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shunting_studies",
                        to="dispatch.railway",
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
            options={
                "verbose_name_plural": "studies",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "draft")),
                        fields=("railway", "station", "day", "kind"),
                        name="one_shunting_draft",
                    )
                ],
            },
        ),
    ]

from typing import Any

import django.core.validators
from django.conf import settings
from django.db import migrations, models


def begin_keeping(apps: Any, editor: Any) -> None:
    reports = apps.get_model("dispatch", "Report").objects.using(editor.connection.alias)
    reports.filter(railway__simulated=True).update(kept_from=models.F("time"))
    reports.filter(railway__simulated=False).update(kept_from=models.F("received"))


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0005_learning"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="picture",
            name="busy_until",
            field=models.FloatField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="railway",
            name="keep_days",
            field=models.PositiveSmallIntegerField(
                default=14,
                help_text="Cleared alarms too. Running records are kept for good.",
                validators=[
                    django.core.validators.MinValueValidator(3),
                    django.core.validators.MaxValueValidator(3650),
                ],
                verbose_name="keep raw reports for (days)",
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="kept_from",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["railway", "id"], name="message_by_order"),
        ),
        migrations.AddIndex(
            model_name="report",
            index=models.Index(fields=["railway", "kept_from"], name="report_by_age"),
        ),
        migrations.RunPython(begin_keeping, migrations.RunPython.noop),
    ]

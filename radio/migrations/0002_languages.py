from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("radio", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="callrecord",
            name="parties",
            field=models.JSONField(default=list, editable=False),
        ),
        migrations.AddField(
            model_name="text",
            name="bodies",
            field=models.JSONField(default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="text",
            name="senders",
            field=models.JSONField(default=dict, editable=False),
        ),
    ]

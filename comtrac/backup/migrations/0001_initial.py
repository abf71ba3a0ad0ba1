from django.db import migrations


class Migration(migrations.Migration):
    initial = True

    dependencies = [("accounts", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Backup",
            fields=[],
            options={
                "verbose_name": "backup",
                "verbose_name_plural": "backups",
                "proxy": True,
                "default_permissions": (),
                "indexes": [],
                "constraints": [],
            },
            bases=("accounts.auditentry",),
        )
    ]

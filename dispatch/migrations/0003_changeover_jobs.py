from typing import Any

from django.db import migrations


def start_changeovers(apps: Any, schema_editor: Any) -> None:
    """A new railway gets this job when it is created."""
    for pk in apps.get_model("dispatch", "Railway").objects.values_list("pk", flat=True):
        apps.get_model("runtime", "Job").objects.get_or_create(
            task="dispatch.change_over", subject=str(pk), defaults={"queue": "solvers", "every": 5}
        )


class Migration(migrations.Migration):
    dependencies = [("dispatch", "0002_planning"), ("runtime", "0001_initial")]

    operations = [migrations.RunPython(start_changeovers, migrations.RunPython.noop)]

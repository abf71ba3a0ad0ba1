"""What a starting server tells its first user."""

from comtrac.accounts.credentials import generate_password, grant_role, sign_in_path
from comtrac.accounts.models import User
from comtrac.accounts.roles import Role


def sign_in_help(username: str, address: str, page: str = "") -> str:
    """Make sure that this administrator exists, and say how to sign in. A password is shown only when it is new."""
    user = User.objects.filter(username=username).first()
    password = None
    if user is None:
        user = grant_role(username, Role.ADMIN).user
        password = generate_password(user)
    lines = [
        "Sign in with this link, which works once:",
        "",
        f"  {address}{sign_in_path(user)}{page and '?next='}{page}",
        "",
    ]
    if password:
        lines.append(f"or as user {username} with password {password} (shown only now).")
    else:
        lines.append(f"or as user {username}; `comtrac changepassword {username}` sets a new password.")
    return "\n".join(lines)

from tests.commands.stored_fits import session, stored_state

__all__ = ["session", "stored_state"]

"""Run by Alembic, on the connection and in the transaction that db.engine.upgrade gives it."""

from alembic import context

from db.engine.schema import metadata

# The metadata lends its way of naming constraints.
context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()

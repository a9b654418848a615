import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from db.engine import schema
from design import StoreError
from tests.db.support import contents, fill_with_everything, sql
from tests.stores import empty_location, fill


def test_the_migrations_make_what_the_models_say(store, location, tmp_path):
    def checks(connection):
        inspector = sa.inspect(connection)
        return {
            name: sorted(map(repr, inspector.get_check_constraints(name))) for name in schema.metadata.tables
        }

    with sql(location) as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        migrated, engine = checks(connection), connection.dialect.name
    with empty_location(engine, tmp_path) as where, sql(where) as connection:
        schema.metadata.create_all(connection)
        assert checks(connection) == migrated


def test_the_database_itself_refuses_to_rewrite_history(store, location):
    before = contents(fill_with_everything(store))
    assert all(before.values())
    for table in (schema.blobs, *schema.HISTORY):
        for statement in (table.delete(), table.update().values({table.c[1]: table.c[1]})):
            with pytest.raises(StoreError, match="keeps its history"), sql(location) as connection:
                connection.execute(statement)
    assert contents(store) == before


def test_the_database_itself_refuses_what_makes_no_sense(store, location):
    fill(store, builds=1, units=1)
    rows = [
        (schema.units, {"serial": "1-001 ", "key": "1-001", "build_id": 1}, "unique"),
        (schema.units, {"serial": "9", "key": "9", "build_id": 9}, "foreign key"),
        (schema.notes, {"text": "Of nothing", "author": "a"}, "one_subject"),
        (schema.voids, {"measurement_id": 1, "text": "", "author": "a"}, "reason"),
    ]
    for table, row, cause in rows:
        with pytest.raises(StoreError, match=f"(?i){cause}"), sql(location) as connection:
            connection.execute(table.insert(), row)

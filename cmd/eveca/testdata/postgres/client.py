"""Asks the gateway at the given URL through psycopg2, SQLAlchemy and pandas."""
import datetime
import decimal
import sys

import pandas
import psycopg2
import psycopg2.errors
import sqlalchemy


def expect(got, want):
    assert got == want, f"got {got!r}, want {want!r}"


url = sys.argv[1]
connection = psycopg2.connect(url)
connection.set_session(readonly=True)
cursor = connection.cursor()
when = datetime.datetime(2024, 3, 1, 12, 0, 0, 123456, datetime.timezone.utc)
cursor.execute("SELECT * FROM sales WHERE sold >= %s AND amount > %s AND city = %s", (when, decimal.Decimal("0.5"), "Zürich"))
expect(cursor.fetchall(), [(decimal.Decimal(2**256 - 1), "Zürich", when, ["NULL", 'a "b"', "c,d\\"])])
cursor.execute("SELECT %s, %s::date - 1 < now()", (datetime.timedelta(days=1, seconds=5), datetime.date(2020, 1, 1)))
expect(cursor.fetchall(), [(datetime.timedelta(days=1, seconds=5), True)])
try:
    cursor.execute("DELETE FROM sales")
    raise AssertionError("a write passed")
except psycopg2.errors.ReadOnlySqlTransaction:
    connection.rollback()

engine = sqlalchemy.create_engine(url)
for source in (engine, connection):
    frame = pandas.read_sql("SELECT n, score FROM items WHERE score = %(score)s", source, params={"score": 37})
    expect((len(frame), frame["n"].sum()), (10, 4510))
frame = pandas.read_sql("sales", engine)
expect((list(frame.columns), len(frame), frame["sold"].max()), (["amount", "city", "sold", "tags"], 3, when))
inspector = sqlalchemy.inspect(engine)
assert {"items", "sales"} <= set(inspector.get_table_names())
expect([str(column["type"]) for column in inspector.get_columns("sales")], ["NUMERIC", "TEXT", "TIMESTAMP", "ARRAY"])

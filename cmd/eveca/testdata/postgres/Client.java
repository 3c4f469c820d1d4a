import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.*;
import java.time.Instant;
import java.util.*;

/** Asks the gateway at the given URL through JDBC, from a machine that is not in UTC. */
public class Client {
    static void expect(Object got, Object want) {
        if (!want.equals(got)) {
            throw new AssertionError("got " + got + ", want " + want);
        }
    }

    static List<String> column(ResultSet rows, String name) throws SQLException {
        List<String> values = new ArrayList<>();
        while (rows.next()) {
            values.add(rows.getString(name));
        }
        return values;
    }

    public static void main(String[] args) throws SQLException {
        TimeZone.setDefault(TimeZone.getTimeZone("Asia/Tokyo"));
        Connection connection = DriverManager.getConnection(args[0]);
        DatabaseMetaData catalog = connection.getMetaData();
        expect(column(catalog.getTables(null, "public", "%s", new String[] {"TABLE"}), "TABLE_NAME"), List.of("items", "sales", "transfers"));
        expect(column(catalog.getColumns(null, "public", "sales", "%"), "COLUMN_NAME"), List.of("amount", "city", "sold", "tags"));
        expect(column(catalog.getColumns(null, "public", "sales", "%"), "TYPE_NAME"), List.of("numeric", "text", "timestamptz", "_text"));
        expect(column(catalog.getSchemas(), "TABLE_SCHEM"), List.of("chain", "information_schema", "pg_catalog", "public"));
        expect(column(catalog.getPrimaryKeys(null, "public", "sales"), "COLUMN_NAME"), List.of());
        expect(column(catalog.getImportedKeys(null, "public", "sales"), "PKTABLE_NAME"), List.of());
        expect(column(catalog.getIndexInfo(null, "public", "sales", false, true), "INDEX_NAME"), List.of());
        expect(connection.getSchema(), "public");
        expect(connection.isValid(60), true);

        // From the fifth run, the driver names the statement and asks for binary rows.
        Instant sold = Instant.parse("2024-03-01T12:00:00.123456Z");
        PreparedStatement sales = connection.prepareStatement("SELECT * FROM sales WHERE sold >= ? AND amount > ? AND amount > ? AND city = ?");
        for (int run = 0; run < 7; run++) {
            sales.setTimestamp(1, Timestamp.from(sold));
            sales.setBigDecimal(2, new BigDecimal("0.5"));
            sales.setLong(3, -1);
            sales.setString(4, "Z\u00fcrich");
            ResultSet row = sales.executeQuery();
            expect(row.next(), true);
            expect(row.getBigDecimal("amount").toBigIntegerExact(), BigInteger.TWO.pow(256).subtract(BigInteger.ONE));
            expect(row.getTimestamp("sold").toInstant(), sold);
            expect(Arrays.asList((String[]) row.getArray("tags").getArray()), List.of("NULL", "a \"b\"", "c,d\\"));
        }

        Statement plain = connection.createStatement();
        String byDay = "SELECT date_trunc('day', MAX(sold)) AS day FROM sales";
        try {
            plain.executeQuery(byDay);
            throw new AssertionError("a day in UTC passed for one in Tokyo");
        } catch (SQLException refusal) {
            expect(refusal.getSQLState(), "0A000");
        }
        plain.execute("SET TIME ZONE 'UTC'");
        expect(column(plain.executeQuery(byDay), "day"), List.of("2024-03-01 00:00:00+00"));

        connection.setAutoCommit(false);
        connection.setReadOnly(true);
        plain.setFetchSize(300);
        expect(column(plain.executeQuery("SELECT n FROM items"), "n").size(), 1000);
        connection.commit();
        connection.close();
    }
}

package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
)

var (
	largestAmount = new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), 256), big.NewInt(1))
	oddWords      = []string{"NULL", `a "b"`, `c,d\`}
	lastSale      = time.Date(2024, 3, 1, 12, 0, 0, 123456789, time.UTC)
)

// postgresTest is a gatewayTest whose chain also has "sales", with a field of each type.
type postgresTest struct {
	gatewayTest
	sales *clienttest.Dataset
}

func startPostgresTest(t *testing.T) postgresTest {
	p := postgresTest{gatewayTest: gatewayTest{chain: clienttest.Start(t, 700, testnode.Options{Genesis: testapp.WithHistory})}}
	p.items, p.provider = p.chain.CreateSample("items", []string{"score"}), p.chain.Provider("bob")
	p.items.AppendSample(1000, 300)
	p.provider.Audit(p.items)
	p.sales = p.chain.Create("sales", []object.Field{
		{Name: "amount", Type: object.TypeNumber}, {Name: "city", Type: object.TypeString}, {Name: "sold", Type: object.TypeTime}, {Name: "tags", Type: object.TypeKeywords},
	})
	value := func(v object.Value, err error) object.Value {
		require.NoError(t, err)
		return v
	}
	var rows [][]byte
	for _, values := range [][]object.Value{
		{value(object.ParseNumber(largestAmount.String())), value(object.String("Zürich")), value(object.Time(lastSale)), value(object.Keywords(oddWords...))},
		{value(object.ParseNumber("-0.00125")), value(object.String("")), {}, value(object.Keywords())},
		{value(object.Uint(5), nil), {}, value(object.Time(lastSale.Add(-7 * time.Minute))), {}},
	} {
		row, err := p.sales.Schema.EncodeRow(values)
		require.NoError(t, err)
		rows = append(rows, row)
	}
	p.sales.Append(rows)
	p.home = initHome(t, p.chain)
	return p
}

// postgresServer is a running `eveca serve --pg-listen`.
type postgresServer struct {
	server
	url string
}

func (p postgresTest) serve(t *testing.T, flags ...string) postgresServer {
	t.Helper()
	printed, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stdout.Close()
		args := []string{"serve", "--home", string(p.home), "--listen", "127.0.0.1:0", "--pg-listen", "127.0.0.1:0"}
		status <- run(t.Context(), append(args, flags...), nil, stdout, t.Output())
	}()
	t.Cleanup(func() { require.Equal(t, exitVerified, <-status) })
	lines := bufio.NewScanner(printed)
	next := func() string {
		require.True(t, lines.Scan())
		return strings.TrimPrefix(lines.Text(), "gateway listening on ")
	}
	return postgresServer{server(next()), strings.Replace(next(), "://", "://ada@", 1) + "/shop"}
}

// pgSession is a connection of pgx.
type pgSession struct {
	*pgx.Conn
	t *testing.T
}

func (s postgresServer) connect(t *testing.T, options ...string) pgSession {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), s.url+"?"+strings.Join(options, "&"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return pgSession{conn, t}
}

// text sends a simple query, and returns the rows of its last statement as psql -At prints them.
func (c pgSession) text(sql string) string {
	c.t.Helper()
	results, err := c.PgConn().Exec(c.t.Context(), sql).ReadAll()
	require.NoError(c.t, err, sql)
	var lines []string
	for _, row := range results[len(results)-1].Rows {
		var cells []string
		for _, cell := range row {
			cells = append(cells, string(cell))
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return strings.Join(lines, "\n")
}

func requireState(t *testing.T, state string, err error, about ...any) pgconn.PgError {
	t.Helper()
	var fault *pgconn.PgError
	require.ErrorAs(t, err, &fault, about...)
	require.Equal(t, state, fault.Code, "%.200v: %v", about, err)
	return *fault
}

// refuse requires that a simple query fails with an SQLSTATE, and that its last statement gave no row.
func (c pgSession) refuse(state, sql string) pgconn.PgError {
	c.t.Helper()
	results, err := c.PgConn().Exec(c.t.Context(), sql).ReadAll()
	require.Len(c.t, results, strings.Count(sql, ";"), sql)
	return requireState(c.t, state, err, sql)
}

func TestPostgres(t *testing.T) {
	p := startPostgresTest(t)
	t.Run("values", p.testValues)
	t.Run("parameters", p.testParameters)
	t.Run("errors", p.testErrors)
	t.Run("settings", p.testSettings)
	t.Run("transactions", p.testTransactions)
	t.Run("time zones", p.testTimeZones)
	t.Run("Grafana's statements", p.testGrafana)
	t.Run("a lie gives no row", p.testLies)
	t.Run("portals", p.testPortals)
	t.Run("cancelling", p.testCancelling)
	t.Run("limits", p.testLimits)
	t.Run("the catalog follows the chain", p.testCatalog)
	t.Run("history and past heights", p.testHistory)
}

func (p postgresTest) testValues(t *testing.T) {
	s := p.serve(t)
	c := s.connect(t)
	require.Equal(t, largestAmount.String()+`|Zürich|2024-03-01 12:00:00.123456+00|{"NULL","a \"b\"","c,d\\"}`+"\n-0.00125|||{}\n5||2024-03-01 11:53:00.123456+00|",
		c.text("SELECT * FROM sales"))
	summary := parseJSON[client.Summary](t, c.text("SHOW eveca.verified"))
	require.EqualValues(t, 3, summary.Objects)
	require.Equal(t, client.Exact, summary.Assurance)
	for _, metric := range []string{"rows_total 3", "postgres_sessions 1", `requests_total{code="200",route="postgres"} 1`} {
		require.Contains(t, s.metrics(t), "\neveca_gateway_"+metric+"\n")
	}
	require.Equal(t, "1"+strings.Repeat("0", 300)+"|t", c.text("SELECT 1e300, 1 < 2"))
	require.Regexp(t, `index +score`, c.text("EXPLAIN "+someRows))

	// The first mode asks for binary rows, and the second for text.
	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeExec} {
		type sale struct {
			Amount string
			City   *string
			Sold   *time.Time
			Tags   []string
			Large  bool
			Age    pgtype.Interval
		}
		rows, _ := c.Query(t.Context(), "SELECT *, amount > 5, INTERVAL '-14 mons 3 days 04:05:06.123456789' FROM sales", mode)
		sales, err := pgx.CollectRows(rows, pgx.RowToStructByPos[sale])
		require.NoError(t, err)
		age := pgtype.Interval{Months: -14, Days: 3, Microseconds: 14706123456, Valid: true}
		require.True(t, lastSale.Truncate(time.Microsecond).Equal(*sales[0].Sold))
		require.Equal(t, []sale{
			{largestAmount.String(), new("Zürich"), sales[0].Sold, oddWords, true, age},
			{"-0.00125", new(""), nil, []string{}, false, age},
			{"5", nil, sales[2].Sold, nil, false, age},
		}, sales)
	}
}

func (p postgresTest) testParameters(t *testing.T) {
	c := p.serve(t).connect(t)
	const sql = "SELECT city FROM sales WHERE amount = $1 AND city = $2 AND sold > $3 AND $4 AND sold - $3 < $5 AND sold::date = $6 AND $7 IS NULL LIMIT $8"
	described, err := c.Prepare(t.Context(), "", sql)
	require.NoError(t, err)
	require.Equal(t, []uint32{
		pgtype.NumericOID, pgtype.TextOID, pgtype.TimestamptzOID, pgtype.BoolOID, pgtype.IntervalOID, pgtype.DateOID, pgtype.TextOID, pgtype.NumericOID,
	}, described.ParamOIDs)
	var city string
	amount := pgtype.Numeric{Int: largestAmount, Valid: true}
	require.NoError(t, c.QueryRow(t.Context(), sql, amount, "Zürich", lastSale.Add(-time.Hour), true, 61*time.Minute, lastSale, nil, 1).Scan(&city))
	require.Equal(t, "Zürich", city)
	for _, number := range []float64{0, -0.00125, 1e8, 12345.6789} {
		var echoed float64
		require.NoError(t, c.QueryRow(t.Context(), "SELECT $1::numeric", number).Scan(&echoed))
		require.Equal(t, number, echoed)
	}

	ask := func(sql string, oid uint32, format int16, value string) *pgconn.Result {
		return c.PgConn().ExecParams(t.Context(), sql, [][]byte{[]byte(value)}, []uint32{oid}, []int16{format}, nil).Read()
	}
	for want, got := range map[string]*pgconn.Result{
		"258":                    ask("SELECT $1", pgtype.Int2OID, 1, "\x01\x02"),
		"0.1":                    ask("SELECT $1", pgtype.Float4OID, 1, "\x3d\xcc\xcc\xcd"),
		"2000-01-03 00:00:00+00": ask("SELECT $1 + 1", pgtype.DateOID, 1, "\x00\x00\x00\x01"),
		"f":                      ask("SELECT NOT $1", 0, 1, "\x01"),
		"0":                      ask("SELECT COUNT(*) FROM sales WHERE city = $1", 0, 0, "' OR ''='"),
	} {
		require.NoError(t, got.Err, want)
		require.Equal(t, want, string(got.Rows[0][0]))
	}
	requireState(t, "22P03", ask("SELECT $1", pgtype.NumericOID, 1, "\x00\x00\x00\x00\xc0\x00\x00\x00").Err)
	requireState(t, "22P03", ask("SELECT $1", pgtype.Int4OID, 1, "\x01").Err)
	requireState(t, "22000", ask("SELECT $1", pgtype.Int4OID, 0, "one").Err)
	requireState(t, "08P01", ask("SELECT $1, $2", 0, 0, "1").Err)
}

func (p postgresTest) testErrors(t *testing.T) {
	c := p.serve(t, "--max-scan", "10").connect(t)
	// A caret stands before the character at fault.
	for sql, state := range map[string]string{
		"SELECT 'é'; SELECT ^absent FROM sales":           "42703",
		"SELECT version(), ^absent FROM public.sales":     "42703",
		"SELECT 1 FROM pg_catalog.pg_class WHERE ^absent": "42703",
		"SELECT 1 FROM ^absent":                           "42P01",
		"SELECT 1 FROM ^pg_catalog.absent":                "42P01",
		"SELECT 1 + ^)":                                   "42601",
		"SELECT ^absent()":                                "42883",
		"SELECT 1 FROM sales WHERE amount = ^city":        "42804",
		"SELECT city^::int FROM sales":                    "22000",
		"^SELECT 1 FROM sales, pg_class":                  "0A000",
		"SELECT n FROM items":                             "54000",
		"INSERT INTO sales VALUES (1)":                    "25006",
		"CREATE TABLE t (n int)":                          "25006",
		"COPY sales FROM STDIN":                           "25006",
		"COPY sales TO STDOUT":                            "0A000",
		`SELECT E'a\x00b'`:                                "22021",
		"SELECT '\xff'":                                   "22021",
		"SELECT 1" + strings.Repeat(" ", 1<<16):           "54000",
	} {
		before, _, marked := strings.Cut(sql, "^")
		fault := c.refuse(state, strings.Replace(sql, "^", "", 1))
		if marked {
			require.EqualValues(t, len([]rune(before))+1, fault.Position, sql)
		}
	}
	hint := c.refuse("22021", `SELECT E'a\x00b'`).Hint
	require.Equal(t, "ab", c.text(strings.NewReplacer("COLUMN", `E'a\x00b'`, " in its place", "").Replace(hint)))
}

func (p postgresTest) testSettings(t *testing.T) {
	fresh := p.chain.CreateSample("unendorsed", []string{"score"})
	fresh.AppendSample(100, 0)
	p.provider.AuditSampled(fresh)
	s := p.serve(t)
	summaryAfter := func(c pgSession, sql string) client.Summary {
		return parseJSON[client.Summary](t, c.text(sql+"; SELECT n FROM unendorsed WHERE score = 37; SHOW eveca.verified"))
	}
	c := s.connect(t)
	require.Equal(t, client.Exact, summaryAfter(c, "").Assurance)
	require.Equal(t, client.Sampled, summaryAfter(c, "SET eveca.assurance = sampled").Assurance)
	require.EqualValues(t, 100, summaryAfter(c, "SET eveca.scan TO on").Scanned)
	require.True(t, summaryAfter(c, "RESET eveca.scan; SET eveca.confirm = true").Confirmed)
	require.Equal(t, client.Exact, summaryAfter(c, "RESET ALL").Assurance)
	require.Equal(t, client.Sampled, summaryAfter(s.connect(t, "options=-c%20eveca.assurance%3Dsampled"), "DISCARD ALL").Assurance)

	c.text("SET application_name = 'Ledger'; SET NAMES 'utf8'; SET TIME ZONE 'Etc/UTC'; SET datestyle TO ISO, DMY; SET search_path = public; SET extra_float_digits = -2")
	require.Equal(t, "Ledger", c.PgConn().ParameterStatus("application_name"))
	for sql, state := range map[string]string{
		"SET TIME ZONE 'Europe/Berlin'": "0A000", "SET DateStyle = German": "0A000", "SET search_path = chain": "0A000",
		"SET client_encoding = LATIN1": "0A000", "SET standard_conforming_strings = off": "0A000", "BEGIN ISOLATION LEVEL SERIALIZABLE": "0A000",
		"SET eveca.assurance = some": "22023", "SET eveca.verified = ''": "55P02", "SET transform_null_equals = on": "42704", "SHOW absent": "42704",
	} {
		c.refuse(state, sql)
	}
	_, err := pgx.Connect(t.Context(), s.url+"?search_path=other")
	requireState(t, "0A000", err)
}

func (p postgresTest) testTransactions(t *testing.T) {
	c := p.serve(t).connect(t)
	const show = "; SHOW application_name"
	require.Equal(t, "kept", c.text("BEGIN READ ONLY; SET application_name = kept; SET LOCAL application_name = brief; COMMIT"+show))
	require.Equal(t, "kept", c.text("START TRANSACTION; SET application_name = undone; ROLLBACK"+show))
	c.refuse("42704", "SET application_name = undone; SHOW absent")
	require.Equal(t, "kept", c.text(show))

	c.text("BEGIN; SAVEPOINT a; SET application_name = undone")
	require.EqualValues(t, 'T', c.PgConn().TxStatus())
	c.refuse("25006", "DROP TABLE sales")
	c.refuse("25P02", "SELECT 1")
	require.EqualValues(t, 'E', c.PgConn().TxStatus())
	require.Equal(t, "kept", c.text("ROLLBACK TO SAVEPOINT a; RELEASE a"+show))
	c.refuse("3B001", "RELEASE a")
	tag, err := c.Exec(t.Context(), "COMMIT")
	require.NoError(t, err)
	require.Equal(t, "ROLLBACK", tag.String())
	require.EqualValues(t, 'I', c.PgConn().TxStatus())
}

func (p postgresTest) testTimeZones(t *testing.T) {
	c := p.serve(t).connect(t, "timezone=Asia/Tokyo")
	require.Equal(t, "UTC", c.PgConn().ParameterStatus("TimeZone"))
	require.Equal(t, "5", c.text("SELECT amount FROM sales WHERE sold < '2024-03-01 21:00+09'"))
	const zoneless = "SELECT amount FROM sales WHERE sold < '2024-03-01 12:00'"
	require.Contains(t, c.refuse("0A000", zoneless).Message, "Asia/Tokyo")
	require.Equal(t, "5", c.text("SET TIME ZONE 'UTC'; "+zoneless))
}

func (p postgresTest) testGrafana(t *testing.T) {
	c := p.serve(t).connect(t)
	const inRange = " FROM sales WHERE sold BETWEEN '2024-03-01T11:00:00.5Z' AND '2024-03-01T13:00:00Z'"
	for sql, want := range map[string]string{
		"SELECT current_setting('server_version_num')::int/100 as version":                                                                       "1500",
		"SELECT extversion FROM pg_extension WHERE extname = 'timescaledb'":                                                                      "",
		`SELECT sold AS "time"` + inRange + " ORDER BY 1 LIMIT 1":                                                                                "2024-03-01 11:53:00.123456+00",
		`SELECT extract(epoch from sold) as "time"` + inRange + " ORDER BY time LIMIT 1":                                                         "1709293980.123456789",
		`SELECT floor(extract(epoch from sold)/300)*300 AS "time", count(*)` + inRange + " GROUP BY 1 ORDER BY 1":                                "1709293800|1\n1709294400|1",
		`SELECT floor((n)/600)*600 AS "time", max(score) FROM items WHERE n >= 0 AND n <= 900 GROUP BY 1 ORDER BY 1`:                             "0|99\n600|99",
		`SELECT quote_ident(column_name) AS "column", data_type FROM information_schema.columns WHERE quote_ident(table_name) = 'sales' LIMIT 1`: "amount|numeric",
	} {
		require.Equal(t, want, c.text(sql), sql)
	}
}

func (p postgresTest) testLies(t *testing.T) {
	// Only the second segment is false, and the first is more than the light client holds back.
	liar := p.provider.Altering(func(request *providerpb.ProveRequest, page *providerpb.ProveResponse) {
		if request.Tree.End == 1000 {
			page.Proof[len(page.Proof)/2] ^= 1
		}
	})
	const large = "SELECT rpad(note, 7000) FROM items WHERE score >= 0"
	s := p.serve(t, "--provider", liar)
	c := s.connect(t)
	c.text("SELECT * FROM sales")
	fault := c.refuse("XV001", large)
	require.Contains(t, fault.Message, liar)
	require.Contains(t, fault.Hint, "SET eveca.scan = on")
	require.Empty(t, c.text("SHOW eveca.verified"))
	require.Contains(t, s.metrics(t), `requests_total{code="502",route="postgres"} 1`)

	result := p.serve(t, "--provider", liar).connect(t).PgConn().ExecParams(t.Context(), large, nil, nil, nil, nil).Read()
	requireState(t, "XV001", result.Err)
	require.Empty(t, result.Rows)
}

func (p postgresTest) testCatalog(t *testing.T) {
	c := p.serve(t).connect(t)
	const columns = "SELECT column_name, data_type FROM information_schema.columns WHERE table_schema = current_schema AND table_name = 'late-comer' ORDER BY ordinal_position"
	const oid, all = "SELECT 'public.sales'::regclass", "SELECT * FROM public.late-comer"
	before := c.text(oid)
	require.Empty(t, c.text(columns))
	late := p.chain.Create("late-comer", []object.Field{{Name: "user", Type: object.TypeString}})
	require.Equal(t, "user|text", c.text(columns))
	require.Equal(t, "sales", c.text("SELECT relname FROM pg_class WHERE oid = "+before))
	require.Equal(t, "ada|shop", c.text("SELECT user, current_database()"))
	require.Equal(t, "0", c.text("SELECT COUNT(user) FROM late-comer"))
	require.Equal(t, "0", c.text("SELECT count(*) FROM pg_index"))
	require.Equal(t, "3", c.text("WITH t AS (SELECT * FROM pg_catalog.pg_class) SELECT reltuples FROM t WHERE relname = ANY (ARRAY['sales', 'b'])"))
	var count int
	require.NoError(t, c.QueryRow(t.Context(), "SELECT COUNT(*) FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > $2", "sales", 0).Scan(&count))
	require.Equal(t, 4, count)

	// A prepared statement's columns cannot change under its client.
	ask := func() error {
		rows, _ := c.Query(t.Context(), all)
		rows.Close()
		return rows.Err()
	}
	require.NoError(t, ask())
	late.AddField(object.Field{Name: "tags", Type: object.TypeKeywords})
	require.Equal(t, "user|text\ntags|ARRAY", c.text(columns))
	requireState(t, "0A000", ask())
	require.NoError(t, ask())
}

func (p postgresTest) testHistory(t *testing.T) {
	c := p.serve(t).connect(t)
	require.Equal(t, "balance_changes\nstaking\ntxs\nvotes", c.text("SELECT table_name FROM information_schema.tables WHERE table_schema = 'chain'"))
	require.Equal(t, "0", c.text(`SELECT chain.txs.code FROM "chain"."txs" LIMIT 1`))

	growing := p.chain.CreateSample("growing")
	growing.AppendSample(2, 0)
	const count = "SELECT COUNT(*) FROM growing WHERE n >= $1"
	require.Equal(t, "2", c.text("SELECT COUNT(*) FROM growing"))
	then := parseJSON[client.Summary](t, c.text("SHOW eveca.verified")).Height
	growing.AppendSample(3, 0)
	for _, step := range []struct {
		setting string
		rows    int
	}{{fmt.Sprint("eveca.height = ", then), 2}, {"eveca.height = latest", 5}, {"eveca.no_wait = on", 5}} {
		c.text("SET " + step.setting)
		var rows int
		require.NoError(t, c.QueryRow(t.Context(), count, 0).Scan(&rows))
		require.Equal(t, step.rows, rows, step.setting)
	}
	require.Contains(t, c.refuse("22023", "SET eveca.wait = on; SELECT 1").Message, "never wait")
	c.refuse("22023", "SET eveca.height = 99999999; SELECT * FROM growing")
	c.refuse("22023", "SET eveca.height = -1")
}

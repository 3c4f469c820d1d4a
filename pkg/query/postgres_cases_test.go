package query_test

import (
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/format"
)

// postgresCases returns templates of expressions. Each {name} is filled by postgresArguments, and
// {name2} with another value. After " => " comes PostgreSQL's spelling, where that differs.
func postgresCases() (cases []postgresCase) {
	add := func(model postgresCase, templates ...string) {
		for _, model.template = range templates {
			cases = append(cases, model)
		}
	}
	// each makes a template for each word, which takes the place of #.
	each := func(template, words string) (templates []string) {
		for word := range strings.FieldsSeq(words) {
			templates = append(templates, strings.ReplaceAll(template, "#", word))
		}
		return templates
	}
	exact, rounded := postgresCase{}, postgresCase{rounded: true}

	// Numbers.
	add(exact, each("{n} # {n2}", "+ - * % = <> < <= > >=")...)
	add(exact, each("#({n})", "+ - abs sign round trunc floor ceil ceiling")...)
	add(exact, each("#({n}, {n2})", "div mod greatest least nullif coalesce")...)
	add(exact, "round({n}, {i})", "trunc({n}, {i})", "to_hex({i})", "width_bucket({n} % 1e5, {n2} % 1e5, {n3} % 1e5, {i})", "ifnull({n}, {n2}) => coalesce({n}, {n2})",
		"- 2 ^ 2 + 3 * {i} % 4", "{n} BETWEEN {n2} AND {n3}", "{i} NOT IN ({i2}, {i3}, 1)", "CASE - CASE WHEN {b} THEN 1 END WHEN -1 THEN {n} ELSE {n2} END")
	add(rounded, each("#({n})", "sqrt ln log log10")...)
	add(rounded, "{n} / {n2}", "exp({n} % 200)", "log({n}, {n2})", "log2({n}) => log(2, {n})", "pi()")
	add(postgresCase{rounded: true, lenient: "zero raised to a negative power"}, "{n} ^ {i}", "power({n}, {n2} % 9)", "pow({n}, {i})")

	// Logic.
	add(exact, each("{b} # {b2}", "AND OR = <")...)
	add(exact, "NOT {b}", "{b} IS TRUE", "{b} IS NOT FALSE", "{b} IS UNKNOWN", "{s} IS NULL", "{i} IS DISTINCT FROM {i2}", "({i}, {s}) < ({i2}, {s2})")

	// Strings.
	add(exact, each("#({s})", "lower upper initcap reverse length char_length character_length octet_length ascii trim btrim ltrim rtrim")...)
	add(exact, each("#({s}, {part})", "btrim ltrim rtrim strpos starts_with greatest least")...)
	add(exact, each("#({s}, {i})", "left right repeat lpad rpad substr substring")...)
	add(exact, each("#({s}, {part}, {part2})", "replace translate")...)
	add(exact, each("trim(# {part} FROM {s})", "LEADING TRAILING BOTH")...)
	add(exact, each("{s} # {s2}", "|| < =")...)
	add(exact, "lpad({s}, {i} * 3, {part})", "rpad({s}, {i} * 3, {part})", "substr({s}, {i}, {i2})", "substring({s} FROM {i} FOR {i2})", "substring({s} FOR {i})",
		"split_part({s}, {part}, {i})", "position({part} IN {s})", "chr({i} * 997 + 1)", "{s} || {any}", "{any} || {s}", "concat({any}, {any2})",
		"concat_ws({part}, {any}, {any2}, {any3})", "ends_with({s}, {part}) => starts_with(reverse({s}), reverse({part}))", "{escaped}",
		`coin_amount({coins}, 'uatom') => coalesce(substring({coins} FROM '(?:^|,)([\d.]+)uatom(?:,|$)'), '0')`)

	// Patterns.
	like := postgresCase{weight: 5, strict: "ends with its escape character"}
	add(like, each("{word} # {like}", "LIKE ILIKE")...)
	add(like, "{word} NOT LIKE {like} ESCAPE ''", "{word} LIKE {like} ESCAPE 'é'", "repeat({word}, 30) LIKE '%' || repeat(replace({word}, 'a', '_'), 20 + {i}) || '%'")
	regular := postgresCase{weight: 10}
	add(regular, each("{s} # {regexp}", "~ ~* !~ !~*")...)
	add(regular, "regexp_like({s}, {regexp}, {flags})", "regexp_substr({s}, {regexp})", "substring({s} FROM {regexp})",
		"regexp_replace({s}, {regexp}, {replacement})", "regexp_replace({s}, {regexp}, {replacement}, 'g' || {flags})",
		`regexp_replace(repeat({s}, 40), {regexp}, '<\&>', 'g')`, `regexp_replace({s}, {grouped}, '<\1|\2>', 'g')`)
	add(exact, each("regexp_replace({alphabet}, '[[:#:]]', '', 'g')", "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit")...)
	add(exact, each(`regexp_replace({alphabet}, '#', '', 'g')`, `\w \W \s \S \d \D [\W_] [^\w\s]`)...)

	// Times, dates and intervals.
	add(exact, "{t} + {v}", "{v} + {t}", "{t} - {v}", "{t} - {t2}", "{d} - {d2}", "{d} + {i}", "{i} + {d}", "{d} - {i}", "{d} + {v}", "{d} - {t}", "{t} - {d}",
		"{v} + {v2}", "{v} - {v2}", "- {v}", "{v} < {v2}", "{d} < {t}", "{d} = {timetext}", "{t} >= {timetext}", "coalesce({d}, {t})", "greatest({d}, {d2})",
		"date({t})", "date({timetext})", "nullif({d}, {t})", "date_bin({stride}, {t}, {t2})", "date_bin({stride}, {t}) => date_bin({stride}, {t}, '1970-01-01')",
		"to_timestamp({i} * 86400.125)", "from_unixtime({i}) => to_timestamp({i})", "make_date(2020 + {i}, {i2}, {i3} + 22)",
		"make_timestamp(1999, 12, 31, {i}, {i2}, {i3} + 0.5)", "{t} AT TIME ZONE 'UTC'", "DATE {timetext}", "TIMESTAMPTZ {timetext}")
	add(postgresCase{strict: "is not a unit"}, "date_trunc({unit}, {t})", "date_trunc({unit}, {d})")
	add(postgresCase{weight: 3}, "extract({field} FROM {t})", "extract({field} FROM {v})")
	add(postgresCase{weight: 3, rounded: true}, "date_part('{field}', {d})", "{v} * {factor}", "{factor} * {v}", "{v} / {factor}", "INTERVAL {intervaltext}")
	add(exact, each("INTERVAL '{amount}' #", "YEAR MONTH DAY HOUR MINUTE SECOND")...)

	// Formats. A time is in UTC, so PostgreSQL's must have that zone too.
	for _, pattern := range format.TimePatterns() {
		// Some patterns are refused whatever the time, so half of these expressions are the time alone.
		add(exact, "to_char({t}::timestamptz, CASE WHEN {b} THEN '{prefix}"+pattern+"{suffix}' ELSE 'J' END)",
			"to_char({t}::timestamptz, CASE WHEN {b} THEN lower('"+pattern+"') ELSE 'J' END)")
	}
	add(postgresCase{weight: 10}, "to_char({t}::timestamptz, {timeformat})", "to_char({n}, {numberformat})")
	add(exact, "to_char({d}, 'YYYY-MM-DD HH24')")
	reading := postgresCase{weight: 3, strict: "does not fit the format|there is no time"}
	add(reading, "to_date(to_char({t}, {readformat}), {readformat})", "to_timestamp(to_char({t}, {readformat}), {readformat})",
		"to_timestamp(to_char({t}, {readformat}), CASE WHEN {b} THEN {readformat} ELSE {readformat2} END)", "to_date({timetext}, 'YYYY-MM-DD')")

	// Casts. The types of numbers differ only in name, apart from rounding.
	add(exact, each("{n}::#", "numeric decimal numeric(5,2) numeric(3) decimal(2,4) text::numeric")...)
	add(rounded, each("{n}::#", "float float8")...)
	add(rounded, "{n}::double precision", "({i} / 4.0)::real", "({i} / 4.0)::float4")
	add(postgresCase{lenient: "out of range"}, each("{n}::#", "int integer bigint smallint int2 int4 int8")...)
	add(exact, each("{n}::# => round({n})", "int256 uint256")...)
	add(exact, each("{any}::#", "text varchar varchar(3)")...)
	add(exact, each("{t}::#", "timestamp timestamptz date date::text date::timestamp::text text::timestamp")...)
	add(exact, each("{truth}::#", "boolean bool")...)
	add(exact, "{i}::boolean", "{b}::int", "{v}::text::interval", "{numbertext}::number => {numbertext}::numeric", "{any}::string => {any}::text",
		"{d}::datetime => {d}::timestamp", "CAST({s} AS character varying(2))", "{n}::text => trim_scale({n})::text")

	// Aggregates and windows.
	const rows = " FROM (VALUES (1, {n}, {s}, {b}, {v}, {d}), (2, {n2}, {s2}, {b2}, {v2}, {d2}), (3, {n3}, {s3}, {b3}, {v3}, {d3}), (4, {n}, {s}, {b}, {v}, {d})) r (k, n, s, b, v, d))"
	over := func(templates ...string) []string {
		for n, template := range templates {
			templates[n] = "(SELECT " + strings.Replace(template, " => ", rows+" => (SELECT ", 1) + rows
		}
		return templates
	}
	add(exact, over(each("#(n)", "count sum min max")...)...)
	add(exact, over(each("#(b)", "bool_and bool_or every")...)...)
	add(exact, over("min(s)", "max(d)", "sum(v)", "count(DISTINCT - n)", "sum(ALL + n) FILTER (WHERE b)", "string_agg(s, {part})", "string_agg(DISTINCT s, ',')",
		"string_agg(s, s ORDER BY k DESC)", "mode() WITHIN GROUP (ORDER BY s)", "percentile_disc(0.3) WITHIN GROUP (ORDER BY n DESC)",
		"count_if(b) => count(*) FILTER (WHERE b)", "any_value(k) => min(k)", "min_by(s, k) => min(s) FILTER (WHERE k = 1)", "max_by(s, k) => min(s) FILTER (WHERE k = 4)")...)
	add(rounded, over(each("#(n % 1000)", "avg stddev stddev_samp stddev_pop variance var_samp var_pop")...)...)
	add(rounded, over("avg(v)", "percentile_cont(0.25) WITHIN GROUP (ORDER BY abs(n))", "median(abs(n)) => percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(n))")...)
	for _, call := range strings.Fields("row_number() rank() dense_rank() percent_rank() cume_dist() ntile({i}) lag(n) lead(n,{i},7) first_value(s) last_value(d) nth_value(s,{i}) sum(n)") {
		order := "b NULLS FIRST, k"
		if strings.Contains(call, "rank") || call == "cume_dist()" {
			order = "b NULLS FIRST"
		}
		add(rounded, "(SELECT w FROM (SELECT k, "+call+" OVER (ORDER BY "+order+") AS w"+rows+" q WHERE k = 3)")
	}
	add(exact, "(SELECT count(*) FROM generate_series({i}, {i2}, {i3}) g)", "(SELECT max(g) FROM generate_series({d}, {d} + 70, INTERVAL '1 month') g)")
	return cases
}

package pgserver

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/client"
)

// settings has each setting's value, by its name in lower case. A change makes a copy.
type settings map[string]string

const (
	timeZone        = "timezone"
	isolation       = "transaction_isolation"
	verifiedSetting = "eveca.verified"
	// clientZone is no setting. It holds the zone that the client connected with, until it agrees to UTC.
	clientZone = "client's zone"
)

// reportedName is a setting's name as PostgreSQL spells it.
type reportedName string

func (n reportedName) key() string { return strings.ToLower(string(n)) }

// reportedSettings are sent to the client when it connects, and whenever they change.
var reportedSettings = []reportedName{
	"application_name", "client_encoding", "DateStyle", "integer_datetimes", "IntervalStyle", "is_superuser",
	"server_encoding", "server_version", "standard_conforming_strings", "TimeZone",
}

// spelt returns a setting's name with PostgreSQL's capitals.
func spelt(key string) string {
	if n := slices.IndexFunc(reportedSettings, func(name reportedName) bool { return name.key() == key }); n >= 0 {
		return string(reportedSettings[n])
	}
	return key
}

// definition is a setting's first value, and how it reads another. One with no reader cannot be changed.
type definition struct {
	initial string
	read    func(text string) (string, error)
}

var isolationLevels = []string{"read committed", "read uncommitted", "repeatable read", "serializable"}

var definitions = map[string]definition{
	"eveca.assurance": {"", oneOf(string(client.Exact), string(client.Sampled))},
	"eveca.confirm":   {"off", readSwitch},
	"eveca.height":    {latest, readHeight},
	"eveca.scan":      {"off", readSwitch},
	"eveca.wait":      {"off", readSwitch},
	"eveca.no_wait":   {"off", readSwitch},
	verifiedSetting:   {},

	"application_name":    {"", readAny},
	"client_min_messages": {"notice", oneOf("debug5", "debug4", "debug3", "debug2", "debug1", "debug", "log", "info", "notice", "warning", "error")},
	"statement_timeout":   {"0", readTimeout},

	// These would change answers, so they take only what the server does anyway.
	"client_encoding":               {"UTF8", only("UTF8", "utf-8", "unicode", "sql_ascii")},
	"datestyle":                     {"ISO, MDY", readDateStyle},
	"intervalstyle":                 {"postgres", only("postgres")},
	"search_path":                   {publicPath, readSearchPath},
	"standard_conforming_strings":   {"on", only("on", "true", "yes", "1")},
	timeZone:                        {"UTC", only("UTC", utcNames...)},
	isolation:                       {"read committed", readIsolation},
	"default_transaction_isolation": {"read committed", readIsolation},

	// A write fails whatever these say.
	"transaction_read_only":         {"on", staysOn},
	"default_transaction_read_only": {"on", staysOn},

	// These govern what the server does not have, such as floats and locks.
	"bytea_output":       {"hex", readAny},
	"extra_float_digits": {"1", readAny},
	"jit":                {"off", readAny},
	"lock_timeout":       {"0", readAny},
	"row_security":       {"on", readAny},

	"idle_in_transaction_session_timeout": {"0", readAny},

	"integer_datetimes":     {initial: "on"},
	"is_superuser":          {initial: "off"},
	"lc_collate":            {initial: "C"},
	"max_identifier_length": {initial: "128"},
	"max_index_keys":        {initial: "32"},
	"server_encoding":       {initial: "UTF8"},
	"server_version":        {initial: "15.0 (EVeCA)"},
	"server_version_num":    {initial: "150000"},
}

func defaultSettings(config Config) settings {
	values := settings{}
	for name, d := range definitions {
		values[name] = d.initial
	}
	values["eveca.assurance"] = string(cmp.Or(config.Options.Assurance, client.Exact))
	return values
}

// apply returns a query's options as the settings change them.
func (s settings) apply(o client.QueryOptions) client.QueryOptions {
	o.Assurance = client.Assurance(s["eveca.assurance"])
	o.Confirm, o.Scan = s["eveca.confirm"] == "on", s["eveca.scan"] == "on"
	o.WaitForAudit, o.NoWait = s["eveca.wait"] == "on", s["eveca.no_wait"] == "on"
	o.Height, _ = strconv.ParseInt(s["eveca.height"], 10, 64) // latest gives zero
	return o
}

// statementTimeout returns zero if there is none.
func (s settings) statementTimeout() time.Duration {
	timeout, _ := time.ParseDuration(s["statement_timeout"]) // readTimeout wrote it
	return timeout
}

func unknownSetting(name string) error {
	return errorf(undefinedObject, "there is no setting %.64q", name).withHint("SHOW ALL lists them")
}

// changeable returns the definition of a setting that a client may change.
func changeable(name string) (definition, error) {
	d, known := definitions[name]
	switch {
	case !known:
		return d, unknownSetting(name)
	case d.read == nil:
		return d, errorf(cannotChangeSetting, "the setting %s cannot be changed", name)
	}
	return d, nil
}

// with returns the settings with one changed.
func (s settings) with(name, text string) (settings, error) {
	name = strings.ToLower(name)
	d, err := changeable(name)
	if err = cmp.Or(err, checkName(text)); err != nil {
		return nil, err
	}
	value, err := d.read(text)
	if err != nil {
		state := invalidParameterValue
		if errors.As(err, new(unsupportedValue)) {
			state = featureNotSupported
		}
		return nil, errorf(state, "%s cannot be %.64q: %v", spelt(name), text, err)
	}
	s = maps.Clone(s)
	if s[strings.Clone(name)] = value; name == timeZone {
		delete(s, clientZone)
	}
	return s, nil
}

// restored returns the settings with one as it is in others.
func (s settings) restored(name string, others settings) (settings, error) {
	if _, err := changeable(name); err != nil {
		return nil, err
	}
	s = maps.Clone(s)
	if s[strings.Clone(name)] = others[name]; name == timeZone {
		s[clientZone] = others[clientZone]
	}
	return s, nil
}

// unsupportedValue says why the server cannot honour a value that PostgreSQL may take.
type unsupportedValue string

func (u unsupportedValue) Error() string { return string(u) }

func readAny(text string) (string, error) { return text, nil }

func oneOf(values ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(values, text) {
			return "", errors.New("want " + strings.Join(values, " or "))
		}
		return text, nil
	}
}

// only reads the one value that is supported, in any case or by its other names.
func only(value string, otherNames ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		// Some drivers put quotes round a value in their start-up message.
		if text = strings.Trim(text, "'"); !strings.EqualFold(text, value) && !slices.Contains(otherNames, strings.ToLower(text)) {
			return "", unsupportedValue("only " + value + " is supported")
		}
		return value, nil
	}
}

func readSwitch(text string) (string, error) {
	switch strings.ToLower(text) {
	case "on", "true", "yes", "1":
		return "on", nil
	case "off", "false", "no", "0":
		return "off", nil
	}
	return "", errors.New("want on or off")
}

// latest is the height of a session that has chosen none.
const latest = "latest"

func readHeight(text string) (string, error) {
	if height, err := strconv.ParseInt(text, 10, 64); (err != nil || height <= 0) && text != latest {
		return "", errors.New("want a block's height, or latest")
	}
	return text, nil
}

func staysOn(text string) (string, error) {
	_, err := readSwitch(text)
	return "on", err
}

var utcNames = []string{"utc", "etc/utc", "gmt", "etc/gmt", "uct", "etc/uct", "universal", "etc/universal", "zulu", "z", "utc0", "gmt0", "0", "+00", "+00:00", "gmt+00:00", "gmt-00:00"}

func isUTC(zone string) bool { return slices.Contains(utcNames, strings.ToLower(zone)) }

func readIsolation(text string) (string, error) {
	if !slices.Contains(isolationLevels[:2], strings.ToLower(text)) {
		return "", unsupportedValue("only read committed is supported; to read one block throughout, SET eveca.height")
	}
	return isolationLevels[0], nil
}

// listed returns the items of a list with commas, in lower case and without quotes.
func listed(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r == ',' || r == ' ' || r == '"' })
}

// readDateStyle takes any order of day and month, since a date that leaves it in doubt is refused.
func readDateStyle(text string) (string, error) {
	order := "MDY"
	for _, part := range listed(text) {
		if slices.Contains([]string{"mdy", "dmy", "ymd"}, part) {
			order = strings.ToUpper(part)
		} else if part != "iso" {
			return "", unsupportedValue("only ISO is supported")
		}
	}
	return "ISO, " + order, nil
}

const publicPath = `"$user", public`

func readSearchPath(text string) (string, error) {
	schemas := slices.DeleteFunc(listed(text), func(name string) bool { return name == "$user" || name == "pg_catalog" })
	if !slices.Equal(slices.Compact(schemas), []string{"public"}) {
		return "", unsupportedValue("only public is supported, so write chain.txs in full")
	}
	return publicPath, nil
}

// readTimeout reads milliseconds, or a number with one of PostgreSQL's units.
func readTimeout(text string) (string, error) {
	units := map[string]time.Duration{"": time.Millisecond, "us": time.Microsecond, "ms": time.Millisecond, "s": time.Second, "min": time.Minute, "h": time.Hour, "d": 24 * time.Hour}
	unit := strings.TrimLeft(text, "0123456789.")
	amount, err := strconv.ParseFloat(text[:len(text)-len(unit)], 64)
	length := amount * float64(units[strings.TrimSpace(unit)])
	switch {
	case err != nil || units[strings.TrimSpace(unit)] == 0 || length > float64(1<<31*time.Millisecond):
		return "", errors.New("want milliseconds, or a time such as 30s or 5min")
	case amount == 0:
		return "0", nil
	case time.Duration(length)%time.Second == 0:
		return fmt.Sprintf("%ds", time.Duration(length)/time.Second), nil
	}
	return fmt.Sprintf("%dms", max(time.Duration(length).Milliseconds(), 1)), nil
}

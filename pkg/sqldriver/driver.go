// Package sqldriver is a database/sql driver, named "eveca", whose every row is verified by
// the light client.
//
// The data source name is a home that `eveca init` or [client.Init] has prepared, and then
// any options:
//
//	/home/me/.eveca-client?confirm=true&wait=1m
//
// The options are node, provider (repeatable), assurance, height, wait, no_wait, confirm, scan and
// max_scan. They mean what the fields of [client.Options] and [client.QueryOptions] do.
//
// Parameters are written $1, $2 and so on. A number is returned as its exact text, which
// Scan converts to an integer, a float, a string or any decimal type that is a [sql.Scanner].
// A time is a [time.Time], a boolean a bool, and a set of keywords a []string.
//
// A large answer is verified as it is read, so check [sql.Rows.Err] before you take the rows
// for all. [WithSummary] tells what was verified.
package sqldriver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/client"
)

func init() { sql.Register("eveca", evecaDriver{}) }

type evecaDriver struct{}

// Open is unused by database/sql, which prefers OpenConnector.
func (evecaDriver) Open(name string) (driver.Conn, error) {
	c, err := open(name)
	if err != nil {
		return nil, err
	}
	return conn{c, c.client.Close}, nil
}

// OpenConnector opens one light client, which all the connections of a sql.DB share.
func (evecaDriver) OpenConnector(name string) (driver.Connector, error) {
	c, err := open(name)
	if err != nil {
		return nil, err
	}
	return ownedConnector{c}, nil
}

// NewConnector is for [sql.OpenDB], where a data source name cannot say enough. Each query
// runs with these options and its own parameters. The caller closes the client after the DB.
func NewConnector(c *client.Client, options client.QueryOptions) driver.Connector {
	return connector{c, options}
}

type connector struct {
	client  *client.Client
	options client.QueryOptions
}

func (c connector) Connect(context.Context) (driver.Conn, error) { return conn{c, func() {}}, nil }

func (connector) Driver() driver.Driver { return evecaDriver{} }

// ownedConnector closes its client when the sql.DB is closed.
type ownedConnector struct{ connector }

func (c ownedConnector) Close() error {
	c.client.Close()
	return nil
}

func open(name string) (connector, error) {
	home, settings, _ := strings.Cut(name, "?")
	if home == "" {
		return connector{}, fmt.Errorf("%w: the data source name must begin with the light client's home", client.ErrInvalid)
	}
	values, err := url.ParseQuery(settings)
	if err != nil {
		return connector{}, fmt.Errorf("%w: %w", client.ErrInvalid, err)
	}
	var c connector
	for key := range values {
		if err := setOption(&c.options, key, values); err != nil {
			return connector{}, fmt.Errorf("%w: %s: %w", client.ErrInvalid, key, err)
		}
	}
	c.client, err = client.Open(home, client.Options{Node: values.Get("node")})
	return c, err
}

func setOption(options *client.QueryOptions, key string, values url.Values) (err error) {
	switch value := values.Get(key); key {
	case "node": // an option of the client, and not of its queries
	case "provider":
		options.Providers = values[key]
	case "assurance":
		if options.Assurance = client.Assurance(value); options.Assurance.Check() != nil {
			err = errors.New("want exact or sampled")
		}
	case "wait":
		options.Wait, err = time.ParseDuration(value)
	case "no_wait":
		options.NoWait, err = strconv.ParseBool(value)
	case "height":
		options.Height, err = strconv.ParseInt(value, 10, 64)
	case "confirm":
		options.Confirm, err = strconv.ParseBool(value)
	case "scan":
		options.Scan, err = strconv.ParseBool(value)
	case "max_scan":
		options.MaxScan, err = strconv.ParseUint(value, 10, 64)
	default:
		err = errors.New("want node, provider, assurance, height, wait, no_wait, confirm, scan or max_scan")
	}
	return err
}

// Package jsonapi holds the JSON that programs in other languages exchange with the light
// client: a query, and an error. The gateway and the WebAssembly module share it, so that
// the explorer works over either.
package jsonapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// Request is a statement with its options.
type Request struct {
	SQL       string           `json:"sql"`
	Params    []parameter      `json:"params"`
	Height    int64            `json:"height"`
	NoWait    bool             `json:"no_wait"`
	Wait      bool             `json:"wait"`
	Confirm   bool             `json:"confirm"`
	Scan      bool             `json:"scan"`
	Assurance client.Assurance `json:"assurance"`
}

// Decode reads one JSON value into a struct. It refuses unknown keys, since a misspelt
// "confirm" would otherwise give a weaker answer than the caller asked for.
func Decode[T any](r io.Reader, into *T) error {
	decoder := json.NewDecoder(r)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return cmp.Or(err, errors.New("something follows the JSON object"))
	}
	return nil
}

// ReadRequest decodes and checks one Request.
func ReadRequest(r io.Reader) (Request, error) {
	var request Request
	err := Decode(r, &request)
	switch {
	case err != nil:
		err = fmt.Errorf(`want a JSON object such as {"sql": "SELECT 1"}: %w`, err)
	case request.SQL == "":
		err = errors.New(`"sql" is missing or empty`)
	case request.Assurance.Check() != nil:
		err = fmt.Errorf(`"assurance" is %.40q: want "exact" or "sampled"`, request.Assurance)
	default:
		return request, nil
	}
	return Request{}, failure.UsageError{Err: err}
}

// Options returns the request's options as the client takes them.
func (r Request) Options() client.QueryOptions {
	options := client.QueryOptions{Height: r.Height, NoWait: r.NoWait, WaitForAudit: r.Wait, Confirm: r.Confirm, Scan: r.Scan, Assurance: r.Assurance}
	for _, p := range r.Params {
		options.Parameters = append(options.Parameters, p.Parameter)
	}
	return options
}

// parameter is a JSON value for $n. A number keeps all its digits. A string takes its type
// from where it stands in the statement, as a quoted literal does.
type parameter struct{ query.Parameter }

func (p *parameter) UnmarshalJSON(text []byte) (err error) {
	switch text[0] {
	case '{', '[':
		return errors.New("a parameter must be a string, a number, a boolean or null")
	case '"':
		return json.Unmarshal(text, &p.Text)
	case 'n':
		p.Null = true
	case 't', 'f':
		p.Type, p.Text = query.TypeBoolean, string(text)
	default:
		p.Type, p.Text = object.TypeNumber, string(text)
	}
	return nil
}

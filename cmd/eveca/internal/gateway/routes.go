package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
)

const healthTimeout = 10 * time.Second

// route is one endpoint of the API. openapi.json describes each.
type route struct {
	method, path string
	maxBody      int64
	answer       func(*reply, *http.Request) error
}

func (g *Gateway) routes() []route {
	return []route{
		{http.MethodPost, "/v1/query", maxQueryBytes, g.query},
		{http.MethodPost, "/v1/explain", maxQueryBytes, g.explain},
		{http.MethodPost, "/v1/proof", maxQueryBytes, g.proof},
		{http.MethodPost, "/v1/verify", g.config.MaxAnswerBytes, g.verify},
		g.list(jsonapi.Status), g.list(jsonapi.Datasets), g.list(jsonapi.Providers), g.list(jsonapi.Verdicts), g.list(jsonapi.Endorsements),
	}
}

// readQuery returns the statement in a request's body, and its options.
func (g *Gateway) readQuery(r *http.Request) (string, client.QueryOptions, error) {
	request, err := jsonapi.ReadRequest(r.Body)
	return request.SQL, g.config.applyTo(request.Options()), err
}

// chooseFormat reads ?format=, which must be JSON or one of the others. Without it, Accept may ask for CSV.
func chooseFormat(r *http.Request, others ...output.Format) (output.Format, error) {
	allowed := append([]output.Format{output.JSON}, others...)
	switch format := output.Format(r.URL.Query().Get("format")); {
	case slices.Contains(allowed, format):
		return format, nil
	case format != "":
		return "", refuse(http.StatusBadRequest, "format %.40q: want one of %q", format, allowed)
	case slices.Contains(allowed, output.CSV) && strings.HasPrefix(r.Header.Get("Accept"), "text/csv"):
		return output.CSV, nil
	}
	return output.JSON, nil
}

// writeRows writes the result that run returns, in the format that the request asks for.
func (g *Gateway) writeRows(out *reply, r *http.Request, run func() (*client.Result, error)) error {
	format, err := chooseRowFormat(r)
	if err != nil {
		return err
	}
	result, err := run()
	if err != nil {
		return err
	}
	rows, err := format.Write(out, result)
	if err := errors.Join(err, result.Close()); err != nil {
		return err
	}
	summary := result.Summary()
	g.metrics.answered(rows, summary)
	if format == output.CSV || format == output.RawCSV {
		return describeCSV(out.header, summary, result.Notes)
	}
	return nil
}

func (g *Gateway) query(out *reply, r *http.Request) error {
	sql, options, err := g.readQuery(r)
	if err != nil {
		return err
	}
	return g.writeRows(out, r, func() (*client.Result, error) { return g.client.Query(r.Context(), sql, options) })
}

func (g *Gateway) explain(out *reply, r *http.Request) error {
	const text = "text"
	format, err := chooseFormat(r, text)
	if err != nil {
		return err
	}
	sql, options, err := g.readQuery(r)
	if err != nil {
		return err
	}
	plan, err := g.client.Explain(r.Context(), sql, options)
	if err != nil {
		return err
	}
	if format == output.JSON {
		return output.WriteJSON(out, plan)
	}
	out.header.Set("Content-Type", "text/plain; charset=utf-8")
	_, err = fmt.Fprintln(out, plan)
	return err
}

func (g *Gateway) proof(out *reply, r *http.Request) error {
	sql, options, err := g.readQuery(r)
	if err != nil {
		return err
	}
	out.header.Set("Content-Type", "application/octet-stream")
	options.MaxProofBytes = out.limit
	if err = jsonapi.Prove(r.Context(), g.client, out, sql, options); errors.Is(err, client.ErrProofTooLarge) {
		return out.tooLarge()
	}
	return err
}

func (g *Gateway) verify(out *reply, r *http.Request) error {
	return g.writeRows(out, r, func() (*client.Result, error) {
		least := cmp.Or(client.Assurance(r.URL.Query().Get("assurance")), g.config.Assurance)
		return jsonapi.Verify(r.Context(), g.client, r.Body, r.URL.Query().Get("trust_hash"), least)
	})
}

// list returns the route of a listing.
func (g *Gateway) list(listing jsonapi.Listing) route {
	return route{http.MethodGet, "/v1/" + string(listing), 0, func(out *reply, r *http.Request) error {
		asked := r.URL.Query()
		before, err := strconv.ParseUint(cmp.Or(asked.Get("before"), "0"), 10, 64)
		if err != nil {
			return refuse(http.StatusBadRequest, "before %.40q: want the id of a verdict", asked.Get("before"))
		}
		verdicts := client.VerdictFilter{Provider: asked.Get("provider"), Before: before}
		return jsonapi.List(r.Context(), g.client, out, listing, jsonapi.Filter{Names: asked["name"], VerdictFilter: verdicts})
	}}
}

// health answers 200 if a recent header verifies. It takes no slot, so a busy gateway is still healthy.
func (g *Gateway) health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), healthTimeout)
	defer cancel()
	status, err := g.client.Status(ctx)
	w.Header().Set("Content-Type", jsonType)
	// A write fails only if the caller has left.
	if err != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
		_ = output.WriteJSON(w, jsonapi.Describe(err))
		return
	}
	_ = output.WriteJSON(w, map[string]client.Header{"latest": status.Latest})
}

//go:build js && wasm

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall/js"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
)

// memoryBytes is one query's budget. A module has at most 4 GiB, and never gives memory back.
const memoryBytes = 256 << 20

// call is a method's name, its arguments in JSON, and for "verify" a saved proof.
type call struct {
	method, arguments string
	proof             []byte
}

// session is the worker's one client. Until "connect" has succeeded, only "verify" is called.
type session struct {
	host      js.Value
	client    *client.Client
	providers []string
	maxScan   uint64
}

// answer returns nothing unless the whole call succeeded, so no row of a failed query gets out.
func (s *session) answer(ctx context.Context, c call) ([]byte, error) {
	var out bytes.Buffer
	if err := s.write(ctx, &out, c); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

func (s *session) write(ctx context.Context, out io.Writer, c call) error {
	switch c.method {
	case "connect":
		return s.connect(ctx, c.arguments)
	case "query", "explain", "prove":
		return s.statement(ctx, out, c)
	case "follow":
		return s.nextBatch(ctx, out, c)
	case "verify":
		var o struct {
			TrustHash string
			Assurance client.Assurance
		}
		if err := jsonapi.Decode(strings.NewReader(c.arguments), &o); err != nil {
			return failure.UsageError{Err: fmt.Errorf("the options of verify: %w", err)}
		}
		result, err := jsonapi.Verify(ctx, s.client, bytes.NewReader(c.proof), o.TrustHash, o.Assurance)
		if err != nil {
			return err
		}
		return writeAnswer(out, result)
	default:
		var filter jsonapi.Filter
		if err := jsonapi.Decode(strings.NewReader(c.arguments), &filter); err != nil {
			return failure.UsageError{Err: fmt.Errorf("the options of %s: %w", c.method, err)}
		}
		return jsonapi.List(ctx, s.client, out, jsonapi.Listing(c.method), filter)
	}
}

// optionsOf returns a request's options, with the session's providers and limits.
func (s *session) optionsOf(request jsonapi.Request) client.QueryOptions {
	options := request.Options()
	options.Providers, options.MaxScan, options.MemoryBytes = s.providers, s.maxScan, memoryBytes
	return options
}

func (s *session) statement(ctx context.Context, out io.Writer, c call) error {
	request, err := jsonapi.ReadRequest(strings.NewReader(c.arguments))
	if err != nil {
		return err
	}
	options := s.optionsOf(request)
	switch c.method {
	case "prove":
		return jsonapi.Prove(ctx, s.client, out, request.SQL, options)
	case "explain":
		plan, err := s.client.Explain(ctx, request.SQL, options)
		if err == nil {
			_, err = io.WriteString(out, plan.String())
		}
		return err
	default:
		result, err := s.client.Query(ctx, request.SQL, options)
		if err != nil {
			return err
		}
		return writeAnswer(out, result)
	}
}

// nextBatch is one step of a followed statement. The caller keeps the cursor, and passes it back as it came.
func (s *session) nextBatch(ctx context.Context, out io.Writer, c call) error {
	var step struct {
		jsonapi.Request
		Cursor client.Cursor `json:"cursor"`
	}
	if err := jsonapi.Decode(strings.NewReader(c.arguments), &step); err != nil {
		return failure.UsageError{Err: fmt.Errorf("the options of follow: %w", err)}
	}
	batch, err := s.client.NextBatch(ctx, step.SQL, step.Cursor, s.optionsOf(step.Request))
	if err != nil {
		return err
	}
	encoded, err := output.BatchJSON(batch)
	if err != nil {
		return err
	}
	return output.WriteJSON(out, struct {
		Batch  json.RawMessage `json:"batch"`
		Cursor client.Cursor   `json:"cursor"`
	}{encoded, batch.Next})
}

func writeAnswer(out io.Writer, result *client.Result) error {
	_, err := output.Detailed.Write(out, result)
	return errors.Join(err, result.Close())
}

// describe is jsonapi.Describe, with hints that name the package's options in place of eveca's flags.
func describe(err error) jsonapi.Error {
	described := jsonapi.Describe(err)
	var scan *client.ScanLimitError
	switch {
	case errors.As(err, new(*client.DigestError)): // the hint is the command that disputes the digest
	case failure.IsBadProof(err): // the hint names the option scan
	case errors.As(err, &scan) && (scan.Unaudited || scan.Certify != ""):
		described.Hint = "ask with wait: true, or connect with a higher maxScan"
	case scan != nil && scan.Suggestion != "":
		described.Hint = "add an index that serves the query, or connect with a higher maxScan"
	case scan != nil:
		described.Hint = "connect with a higher maxScan"
	case errors.Is(err, client.ErrSampled):
		described.Hint = `open it with the option assurance: "sampled", or have the query saved again for an exact proof`
	case errors.Is(err, client.ErrNoRoot):
		described.Hint = "connect with genesis, or with trustHeight and trustHash, from a source that you trust"
	case errors.Is(err, client.ErrBadStore), errors.Is(err, client.ErrOtherChain):
		described.Hint = "connect with replace: true to start afresh, or with another storageKey"
	case errors.Is(err, client.ErrExpired), errors.Is(err, client.ErrUntrusted):
		described.Hint = "if this is the right chain, connect again with a recent block's height and hash, from a source that you trust"
	default:
		described.Hint = ""
	}
	return described
}

package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strconv"
	"time"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/internal/deadline"
)

const jsonType = "application/json"

// reply is a successful answer that is still being made.
type reply struct {
	buffer
	header http.Header
}

// handler runs a route within the limits. The status and the first byte are sent only once the
// whole answer is verified, so one that fails part way is an error with no rows. The length is
// sent too, so that a broken connection cannot pass for the answer's end.
func (g *Gateway) handler(route route) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), g.config.Timeout)
		defer cancel()
		ctx, leave, err := g.gate.Enter(ctx)
		if err != nil {
			sendError(w, err)
			return
		}
		defer leave()
		if route.maxBody > 0 {
			// A caller that sends slowly would otherwise keep its slot. Only a test's recorder has no deadlines.
			end, _ := ctx.Deadline()
			_ = http.NewResponseController(w).SetReadDeadline(end.Add(time.Second))
			r.Body = http.MaxBytesReader(w, r.Body, route.maxBody)
		}
		out := &reply{buffer{limit: g.config.MaxAnswerBytes}, http.Header{"Content-Type": {jsonType}}}
		defer out.spool.Close()
		if err := route.answer(out, r.WithContext(ctx)); err != nil {
			if errors.Is(deadline.Err(ctx), context.DeadlineExceeded) {
				err = fmt.Errorf("past the gateway's --timeout of %s: %w", g.config.Timeout, err)
			}
			sendError(w, err)
			return
		}
		maps.Copy(w.Header(), out.header)
		w.Header().Set("Content-Length", strconv.FormatInt(out.size, 10))
		_, _ = io.Copy(w, out.spool.Reader()) // a short body tells the caller
	})
}

// refusal is an error of the gateway's own, with its HTTP status.
type refusal struct {
	status int
	error
}

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

var statusOfKind = map[jsonapi.Kind]int{
	jsonapi.BadQuery:     http.StatusBadRequest,
	jsonapi.Verification: http.StatusBadGateway,
	jsonapi.Unavailable:  http.StatusServiceUnavailable,
}

func sendError(w http.ResponseWriter, err error) {
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		err = refuse(http.StatusRequestEntityTooLarge, "the request is over %d bytes", large.Limit)
	}
	if errors.Is(err, admission.ErrBusy) {
		err = refuse(http.StatusTooManyRequests, "%w: try again, or raise --max-concurrent", admission.ErrBusy)
	}
	body := jsonapi.Describe(err)
	status := statusOfKind[body.Kind]
	if own, ok := errors.AsType[refusal](err); ok {
		status, body = own.status, jsonapi.Error{Message: own.Error(), Kind: jsonapi.BadQuery}
	}
	if status == http.StatusTooManyRequests {
		body.Kind = jsonapi.Unavailable
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Content-Type", jsonType)
	w.WriteHeader(status)
	_ = output.WriteJSON(w, body) // fails only if the caller has left
}

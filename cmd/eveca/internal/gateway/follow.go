package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

const (
	followPath      = "/v1/follow"
	eventStreamType = "text/event-stream"
	// maxFollowers bounds the open streams. Each costs one small query a block.
	maxFollowers = 256
	// busyPause is how long a stream waits after it found the gateway busy.
	busyPause = time.Second
)

// followRequest is a statement to follow, and how far it has been.
type followRequest struct {
	sql     string
	options client.QueryOptions
	at      client.Cursor
}

func (g *Gateway) readFollow(r *http.Request) (followRequest, error) {
	// Another site's page can send a GET with no Origin, as for an image, but never with this header.
	if !strings.Contains(r.Header.Get("Accept"), eventStreamType) {
		return followRequest{}, refuse(http.StatusNotAcceptable, "send the header Accept: %s", eventStreamType)
	}
	asked := r.URL.Query()
	from := cmp.Or(r.Header.Get("Last-Event-ID"), asked.Get("from_id"), "0")
	fromID, err := strconv.ParseUint(from, 10, 64)
	if err != nil {
		return followRequest{}, refuse(http.StatusBadRequest, "from_id or Last-Event-ID is %.40q: want an _id", from)
	}
	options := g.config.applyTo(client.QueryOptions{Assurance: client.Assurance(asked.Get("assurance"))})
	for _, text := range asked["param"] {
		options.Parameters = append(options.Parameters, query.Parameter{Text: text})
	}
	return followRequest{asked.Get("sql"), options, client.Cursor{NextID: fromID}}, nil
}

// follow streams a followed statement as server-sent events. A failure of the first batch is an ordinary error reply.
func (g *Gateway) follow(w http.ResponseWriter, r *http.Request) {
	defer g.followers.Add(-1)
	if g.followers.Add(1) > maxFollowers {
		sendError(w, refuse(http.StatusTooManyRequests, "the gateway already streams to %d callers", maxFollowers))
		return
	}
	request, err := g.readFollow(r)
	var event string
	if err == nil {
		event, err = g.nextEvent(r.Context(), &request)
	}
	if err != nil {
		sendError(w, err)
		return
	}
	w.Header().Set("Content-Type", eventStreamType)
	w.Header().Set("Cache-Control", "no-store")
	for g.sendEvent(w, event) == nil && err == nil {
		event, err = g.nextEvent(r.Context(), &request)
		switch {
		case r.Context().Err() != nil:
			return
		// With rows left over there was no block to wait for, so the work itself is past the timeout.
		case errors.Is(err, context.DeadlineExceeded) && !request.at.More, errors.Is(err, admission.ErrBusy):
			event, err = ": waiting\n\n", backoff.Sleep(r.Context(), busyPause)
		case err != nil:
			body, _ := json.Marshal(jsonapi.Describe(err)) // it holds only text and numbers
			event = fmt.Sprintf("event: failure\ndata: %s\n\n", body)
		}
	}
}

// nextEvent gets one batch within the limits of a request, and moves the cursor past it. It holds
// no slot while it waits for a block. A later batch with no rows only tells the caller the new id.
func (g *Gateway) nextEvent(ctx context.Context, request *followRequest) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, g.config.Timeout)
	defer cancel()
	ctx, leave, err := g.gate.Enter(ctx)
	if err != nil {
		return "", err
	}
	defer leave()
	batch, err := g.client.NextBatch(ctx, request.sql, request.at, request.options)
	if err != nil {
		return "", err
	}
	g.metrics.answered(uint64(len(batch.Rows)), batch.Summary)
	first := request.at.Header == 0
	if request.at = batch.Next; !first && len(batch.Rows) == 0 {
		return fmt.Sprintf("id: %d\n\n", batch.Next.NextID), nil
	}
	body, err := output.BatchJSON(batch)
	return fmt.Sprintf("event: rows\nid: %d\ndata: %s\n\n", batch.Next.NextID, body), err
}

// sendEvent fails if the caller has left, or does not take the event within the timeout.
func (g *Gateway) sendEvent(w http.ResponseWriter, event string) error {
	stream := http.NewResponseController(w)
	if err := stream.SetWriteDeadline(time.Now().Add(g.config.Timeout)); err != nil {
		return err
	}
	if _, err := fmt.Fprint(w, event); err != nil {
		return err
	}
	return stream.Flush()
}

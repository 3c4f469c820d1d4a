package client

import (
	"bytes"
	"context"
	"errors"

	"github.com/eveca/eveca/pkg/client/providers"
)

// errOvertaken marks an answer that was begun at a header which is no longer the node's newest.
var errOvertaken = errors.New("the node has a newer header")

// mayOverlap reports whether a query may begin before the node has named its newest header.
// That pays only while Follow runs, and suits only a query that leaves nothing behind if it is dropped.
func (q *call) mayOverlap() bool {
	return q.client.following.Load() > 0 && q.client.newest.Load() != nil && !q.options.WaitForAudit && q.options.SaveProof == "" && q.options.Proof == nil
}

// answerOverlapped answers at the last header that the client verified, and meanwhile asks the node
// for its newest. That saves a round trip. It returns an answer only if the two headers are the
// same, so the answer is as fresh as any other. Otherwise it fails with errOvertaken.
func (q *call) answerOverlapped(ctx context.Context, named []providers.Candidate) (*Result, error) {
	early := *q
	early.headers.assumed = q.client.newest.Load()
	ctx, cancel := context.WithCancel(ctx)
	checked := make(chan error, 1)
	go func(assumed *tip) {
		at, err := q.client.advance(ctx, 0)
		if err == nil && !bytes.Equal(at.block.Commit.BlockID.Hash, assumed.block.Commit.BlockID.Hash) {
			err = errOvertaken
		}
		if err != nil {
			cancel()
		}
		checked <- err
	}(early.headers.assumed)

	result, err := early.answer(ctx, named)
	if headerErr := <-checked; headerErr != nil {
		if err == nil {
			headerErr = errors.Join(headerErr, result.Close())
		}
		err = headerErr
	}
	if err != nil {
		cancel()
		return nil, err
	}
	release := result.execution.release
	result.execution.release = func() error {
		defer cancel()
		return release()
	}
	return result, nil
}

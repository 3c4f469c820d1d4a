package backoff_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/base/backoff"
)

func TestDelayDoublesUpToTheLongest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var delay backoff.Delay
		for _, seconds := range []time.Duration{1, 2, 4, 5, 5} {
			require.True(t, delay.Due())
			require.Equal(t, seconds*time.Second, delay.Fail(time.Second, 5*time.Second))
			time.Sleep(seconds*time.Second - 1)
			require.False(t, delay.Due())
			time.Sleep(1)
		}
	})
}

func TestWaitEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, new(backoff.Delay).Wait(ctx, time.Hour, time.Hour), context.Canceled)
}

package backoff_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/backoff"
)

func TestDelayDoublesUpToTheLongest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var delay backoff.Delay
		for _, seconds := range []int{1, 2, 4, 5, 5} {
			pause := time.Duration(seconds) * time.Second
			require.True(t, delay.Due())
			require.Equal(t, pause, delay.Fail(time.Second, 5*time.Second))
			time.Sleep(pause - time.Nanosecond)
			require.False(t, delay.Due())
			time.Sleep(time.Nanosecond)
		}
	})
}

func TestWaitEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, new(backoff.Delay).Wait(ctx, time.Hour, time.Hour), context.Canceled)
}

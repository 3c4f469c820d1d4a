package admission_test

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/pkg/query"
)

const light, heavy = "SELECT COUNT(*) FROM generate_series(1, 100)", "SELECT COUNT(*) FROM generate_series(1, 100000)"

// ask runs a statement through a gate, and keeps its slot until hold is closed.
func ask(ctx context.Context, gate *admission.Gate, sql string, hold <-chan struct{}) error {
	ctx, leave, err := gate.Enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	statement, err := query.Parse(sql)
	if err != nil {
		return err
	}
	bound, err := statement.Bind(query.Inputs{})
	if err != nil {
		return err
	}
	plan, err := bound.Plan(nil, query.PlanOptions{})
	if err != nil {
		return err
	}
	for _, err := range plan.RowsFrom(ctx, nil, query.RunOptions{}) {
		if err != nil {
			return err
		}
	}
	<-hold
	return nil
}

func TestLightQueriesPassHeavyOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const running, waiting = 1, 16
		gate, hold, now := admission.NewGate(running), make(chan struct{}), make(chan struct{})
		close(now)
		ended := make(chan error)
		last, cancel := context.WithCancel(t.Context())
		defer cancel()
		for n := range running + waiting {
			ctx := t.Context()
			if n == waiting {
				ctx = last
			}
			go func() { ended <- ask(ctx, gate, heavy, hold) }()
			synctest.Wait()
		}
		require.Equal(t, admission.Load{Heavy: running, Waiting: waiting}, gate.Load())
		require.ErrorIs(t, ask(t.Context(), gate, heavy, now), admission.ErrBusy)
		require.NoError(t, ask(t.Context(), gate, light, now))

		cancel()
		require.ErrorIs(t, <-ended, context.Canceled)
		require.Equal(t, admission.Load{Heavy: running, Waiting: waiting - 1}, gate.Load())
		close(hold)
		for range waiting {
			require.NoError(t, <-ended)
		}
		require.Zero(t, gate.Load())
	})
}

package command

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestExplainLeavesOnlyTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"rpc error: code = Unknown desc = failed to execute message; message index: 0: a: b [x/k.go:7] with gas used: '5': unknown request": "a: b",
		"failed to execute message; message index: 2: a": "message index: 2: a",
	} {
		require.Equal(t, want, explain(errors.New(text)))
	}
}

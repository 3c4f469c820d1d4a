package command

import (
	"errors"
	"regexp"
	"syscall"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/escape"
)

var (
	// noise is what gRPC and the SDK put round a cause. A message's position stays unless it is the first.
	noise = regexp.MustCompile(`rpc error: code = \w+ desc = |failed to execute message; (message index: 0: )?| \[\S+\.go:\d+\]| with gas used: '\d+'`)
	// queryCode is the name of the ABCI code that carried a query's error.
	queryCode = regexp.MustCompile(`^(?s)(rpc error: .*): (key not found|invalid request|unknown request)$`)
)

// explain returns an error's text for a terminal: without the wrapping, and with a hint if there is one.
func explain(err error) string {
	text := noise.ReplaceAllString(queryCode.ReplaceAllString(err.Error(), "$1"), "")
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		text += "\nNo node answers there. Start one, or name another with --node."
	case errors.Is(err, sdkerrors.ErrKeyNotFound):
		text += "\n`" + name + " keys list` shows the keys of this --home and --keyring-backend."
	}
	return escape.Lines(text)
}

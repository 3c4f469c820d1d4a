package cli

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheStatusOfAScanIsErasedBeforeAMessage(t *testing.T) {
	var screen strings.Builder
	c := &Console{Stderr: &screen}
	c.Say("before")
	c.status.show(&screen, scanStatus(50, 200))
	c.Say("after")
	const status = "scanned 50 of 200 objects (25%)"
	require.Equal(t, "before\n\r\r"+status+"\r"+strings.Repeat(" ", len(status))+"\rafter\n", screen.String())
	require.Equal(t, "scanned 300 objects", scanStatus(300, 0), "providers failed, so more is scanned than was planned")
}

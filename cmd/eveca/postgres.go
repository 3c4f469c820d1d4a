package main

import (
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/spf13/cobra"
)

// postgresFlags are those of the gateway's PostgreSQL server.
type postgresFlags struct {
	listen      string
	maxSessions int
	idleTimeout time.Duration
}

func (p *postgresFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&p.listen, "pg-listen", "", "also answer PostgreSQL's clients on this `HOST:PORT`")
	flags.IntVar(&p.maxSessions, "pg-max-sessions", 100, "the most PostgreSQL sessions at once")
	flags.DurationVar(&p.idleTimeout, "pg-idle-timeout", time.Hour, "end a PostgreSQL session that is idle for this long")
}

func (p *postgresFlags) check() error {
	if _, _, err := net.SplitHostPort(p.listen); p.listen != "" && err != nil {
		return fmt.Errorf("--pg-listen wants HOST:PORT: %w", err)
	}
	if p.maxSessions <= 0 || p.idleTimeout <= 0 {
		return errors.New("--pg-max-sessions and --pg-idle-timeout must be positive")
	}
	return nil
}

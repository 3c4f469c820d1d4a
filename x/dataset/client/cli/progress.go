package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress shows how many rows are in blocks: as a bar on a terminal, and
// elsewhere as a line for each tenth.
type progress struct {
	log         io.Writer
	bar         *progressbar.ProgressBar
	done, total uint64
}

func newProgress(log io.Writer, done, total uint64) *progress {
	p := &progress{log: log, done: done, total: total}
	if file, ok := log.(*os.File); ok && done < total && term.IsTerminal(int(file.Fd())) {
		p.bar = progressbar.NewOptions64(int64(total),
			progressbar.OptionSetWriter(log), progressbar.OptionSetDescription("Rows in blocks"),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(24), progressbar.OptionSetRenderBlankState(true))
		p.set(done)
	}
	return p
}

func (p *progress) set(done uint64) {
	before := p.done
	p.done = done
	if p.bar != nil && p.bar.Set64(int64(done)) != nil {
		p.bar = nil // a terminal that fails is no reason to stop an import
	}
	if p.bar == nil && done < p.total && 10*done/p.total > 10*before/p.total {
		fmt.Fprintf(p.log, "%s of %s rows are in blocks\n", count(done), count(p.total))
	}
}

func (p *progress) close() {
	if p.bar != nil {
		fmt.Fprintln(p.log)
	}
}

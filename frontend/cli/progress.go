package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// quietScan is how long a query runs before the progress of its scan is shown.
const quietScan = 500 * time.Millisecond

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// statusLine is a line of a terminal that is written over, and is erased before anything else is printed.
type statusLine struct {
	mutex sync.Mutex
	// width is that of the text on the screen.
	width int
}

// show replaces the line's text. An empty text erases it.
func (l *statusLine) show(terminal io.Writer, text string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.width > 0 || text != "" {
		fmt.Fprintf(terminal, "\r%s\r%s", strings.Repeat(" ", l.width), text)
		l.width = len(text)
	}
}

func scanStatus(scanned, planned uint64) string {
	if scanned >= planned {
		return "scanned " + plural(scanned, "object")
	}
	return fmt.Sprintf("scanned %d of %d objects (%d%%)", scanned, planned, 100*scanned/planned)
}

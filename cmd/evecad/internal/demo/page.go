package demo

import (
	"io"
	"os"

	"golang.org/x/term"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// style is the parameter of an ANSI escape sequence.
type style string

const (
	bold  style = "1"
	faint style = "2"
	red   style = "31"
	green style = "32"
	cyan  style = "36"
)

// page prints the story, with digits in groups, and in colour on a terminal.
type page struct {
	out      io.Writer
	printer  *message.Printer
	colour   bool
	headings int
	// err is the first failure to write.
	err error
}

func newPage(out io.Writer) *page {
	file, isFile := out.(*os.File)
	terminal := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &page{out: out, printer: message.NewPrinter(language.English), colour: terminal && os.Getenv("NO_COLOR") == ""}
}

func (p *page) paint(s style, text string) string {
	if !p.colour {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

func (p *page) write(line string) {
	if p.err == nil {
		_, p.err = io.WriteString(p.out, line+"\n")
	}
}

func (p *page) heading(title string) {
	if p.headings++; p.headings > 1 {
		p.write("")
	}
	p.write(p.paint(bold, p.printer.Sprintf("%d. %s", p.headings, title)))
}

func (p *page) closing(format string, args ...any) {
	p.write("\n" + p.printer.Sprintf(format, args...))
}

func (p *page) say(format string, args ...any) { p.write("   " + p.printer.Sprintf(format, args...)) }

func (p *page) detail(format string, args ...any) {
	p.say("  %s", p.paint(faint, p.printer.Sprintf(format, args...)))
}

func (p *page) command(line string) { p.say("%s", p.paint(cyan, "$ "+line)) }

func (p *page) good(format string, args ...any) {
	p.say("%s %s", p.paint(green, "✓"), p.printer.Sprintf(format, args...))
}

func (p *page) bad(format string, args ...any) {
	p.say("%s %s", p.paint(red, "✗"), p.printer.Sprintf(format, args...))
}

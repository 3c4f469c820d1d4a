package shell

import (
	"regexp"
	"strings"
)

const explainCommand = `\explain`

var (
	// token matches a comment, a quoted string or name, or any one character. A quote or comment
	// that is still open runs to the end. A doubled quote reads as two strings, which does no harm.
	token = regexp.MustCompile(`(?s)--[^\n]*|/\*.*?(?:\*/|$)|'[^']*'?|"[^"]*"?|.`)
	// lineCommand matches a command that ends with its line and needs no semicolon.
	lineCommand = regexp.MustCompile(`^(?:\\.*|(?i:help|quit|exit) *;? *)\r?\n`)
)

// split returns the whole statements and commands at the start of some lines, and the rest.
// It drops the comments and empty statements between them.
func split(text string) (statements []string, rest string) {
	start := -1 // where the statement being read began, or -1 between statements
	for at := 0; at < len(text); {
		piece := token.FindString(text[at:])
		if start < 0 && piece != ";" && !isBlank(piece) {
			start = at
			if line := lineCommand.FindString(text[at:]); line != "" && !strings.HasPrefix(line, explainCommand) {
				statements, start, piece = append(statements, strings.TrimSpace(line)), -1, line
			}
		}
		at += len(piece)
		if start >= 0 && piece == ";" {
			statements, start = append(statements, text[start:at]), -1
		}
	}
	if start < 0 {
		return statements, ""
	}
	return statements, text[start:]
}

// isBlank reports white space or a whole comment.
func isBlank(piece string) bool {
	return strings.TrimSpace(piece) == "" || strings.HasPrefix(piece, "--") || strings.HasPrefix(piece, "/*") && strings.HasSuffix(piece, "*/")
}

// oneLine rewrites a statement for the history, with one space for each run of comments and white space.
func oneLine(statement string) string {
	var line strings.Builder
	spaced := false
	for _, piece := range token.FindAllString(statement, -1) {
		if !isBlank(piece) {
			line.WriteString(piece)
		} else if !spaced {
			line.WriteByte(' ')
		}
		spaced = isBlank(piece)
	}
	return line.String()
}

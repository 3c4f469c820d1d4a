package shell

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/client"
)

// catalogAge is how long the datasets are kept before Tab asks for them again.
const catalogAge = 10 * time.Second

var (
	lastWord     = regexp.MustCompile(`[\pL\d_]*$`)
	lastDataset  = regexp.MustCompile(`(?i)(?:\bfrom|\bjoin|^\s*\\d.*?)\s+([\w-]*)$`)
	plainName    = regexp.MustCompile(`^[\pL_][\pL\d_]*$`)
	stamps       = []string{"_id", "_height", "_time", "_sender"}
	reservedName = []string{"select", "from", "where", "and", "or", "not", "null"}
	keywords     = strings.Fields(`SELECT FROM WHERE GROUP ORDER HAVING LIMIT OFFSET JOIN DISTINCT BETWEEN CONTAINS COUNT UNION INTERVAL`)
)

// Completer completes the names of datasets and fields, and the commonest keywords.
type Completer struct {
	// Load returns the chain's datasets.
	Load func() ([]client.Dataset, error)

	datasets []client.Dataset
	loaded   time.Time
}

// Do returns the ways to go on from the cursor, and the length of what is typed of them.
func (c *Completer) Do(line []rune, cursor int) (endings [][]rune, typed int) {
	if time.Since(c.loaded) > catalogAge {
		// If the node is down the old names serve, and the next query shows the error.
		if datasets, err := c.Load(); err == nil {
			c.datasets = datasets
		}
		c.loaded = time.Now()
	}
	word, names := c.candidates(string(line[:cursor]), string(line))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		// The editor prints names as they are, so one with a control character is not offered.
		if len(name) >= len(word) && strings.EqualFold(name[:len(word)], word) && escape.Line(name) == name {
			endings = append(endings, []rune(name[len(word):]))
		}
	}
	return endings, utf8.RuneCountInString(word)
}

// candidates returns the word before the cursor, and the names that could stand there.
func (c *Completer) candidates(before, line string) (word string, names []string) {
	if match := lastDataset.FindStringSubmatch(before); match != nil {
		for _, dataset := range c.datasets {
			names = append(names, dataset.Name)
		}
		return match[1], names
	}
	word = lastWord.FindString(before)
	quoted := strings.Count(before, `"`)%2 == 1
	if quoted {
		word = before[strings.LastIndex(before, `"`):]
	}
	for _, name := range c.fields(line) {
		if quoted || !plainName.MatchString(name) || slices.Contains(reservedName, strings.ToLower(name)) {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		names = append(names, name)
	}
	for _, keyword := range keywords {
		if word == strings.ToLower(word) {
			keyword = strings.ToLower(keyword)
		}
		if word != "" {
			names = append(names, keyword)
		}
	}
	return word, names
}

// fields returns those of the datasets that a line names or, if it names none, of all.
func (c *Completer) fields(line string) []string {
	words := strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return strings.ContainsRune(" \t,;().\"", r) })
	named := slices.DeleteFunc(slices.Clone(c.datasets), func(d client.Dataset) bool { return !slices.Contains(words, d.Name) })
	if len(named) == 0 {
		named = c.datasets
	}
	names := slices.Clone(stamps)
	for _, dataset := range named {
		for _, field := range dataset.Fields {
			names = append(names, field.Name)
		}
	}
	return names
}

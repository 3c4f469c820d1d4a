package report

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	pageFile   = "performance.md"
	plotFolder = "performance"
)

// Write puts a section into the page in dir, and its plots and files beside it. Prose, and whatever
// other sections measured, stay as they are. A block with no markers goes at the end.
func Write(dir string, s *Section) error {
	if err := os.MkdirAll(filepath.Join(dir, plotFolder), 0o750); err != nil {
		return err
	}
	for _, figure := range s.Figures {
		if err := figure.save(filepath.Join(dir, plotFolder, figure.Name+".svg")); err != nil {
			return fmt.Errorf("plot %s: %w", figure.Name, err)
		}
	}
	for name, data := range s.Files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			return err
		}
	}
	file := filepath.Join(dir, pageFile)
	old, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	page := string(old)
	blocks := map[string]string{
		"targets": mergeRows(block(page, "targets"), s.Name, s.targets()),
		"runs":    mergeRows(block(page, "runs"), s.Name, Table{{"Section", "Sizes", "Load before", "Machine"}, append([]string{s.Name}, s.Run...)}),
	}
	maps.Copy(blocks, s.Blocks)
	for _, name := range slices.Sorted(maps.Keys(blocks)) {
		if page, err = replace(page, name, blocks[name]); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
	}
	return os.WriteFile(file, []byte(page), 0o600)
}

func (s *Section) targets() Table {
	table := Table{{"Section", "Work", "Target", "Measured", "Result"}}
	for _, t := range s.Targets {
		result := "**missed**"
		if t.Met {
			result = "met"
		}
		table.Row(s.Name, t.Work, t.Goal, t.Measured, result)
	}
	return table
}

func markers(name string) (begin, end string) {
	return "<!-- bench:" + name + " -->\n", "<!-- /bench:" + name + " -->\n"
}

func block(page, name string) string {
	begin, end := markers(name)
	_, rest, _ := strings.Cut(page, begin)
	inside, _, _ := strings.Cut(rest, end)
	return strings.TrimSpace(inside)
}

func replace(page, name, markdown string) (string, error) {
	begin, end := markers(name)
	before, rest, begun := strings.Cut(page, begin)
	_, after, ended := strings.Cut(rest, end)
	if begun && !ended {
		return "", fmt.Errorf("the marker %s is missing", strings.TrimSpace(end))
	}
	return before + begin + "\n" + markdown + "\n\n" + end + after, nil
}

// mergeRows returns the old table with a section's rows, which start with its name, replaced in place.
func mergeRows(old, section string, fresh Table) string {
	const headerLines = 2
	lines, kept := strings.Split(fresh.String(), "\n"), strings.Split(old, "\n")
	kept = kept[min(headerLines, len(kept)):]
	own := func(row string) bool { return strings.HasPrefix(row, "| "+section+" |") }
	at := slices.IndexFunc(kept, own)
	if at < 0 {
		at = len(kept)
	}
	kept = slices.Insert(slices.DeleteFunc(kept, own), at, lines[headerLines:]...)
	return strings.Join(slices.Concat(lines[:headerLines], kept), "\n")
}

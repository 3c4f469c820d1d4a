package docs

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	repository = os.DirFS("../..")

	codeBlock  = regexp.MustCompile("(?s)```.*?```")
	link       = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug  = regexp.MustCompile(`[^\pL\pN _-]`)
	packageRow = regexp.MustCompile("(?m)^\\| `([^`]+)` \\|(.*)$")
	folderList = regexp.MustCompile("\\(`([^)]+)`\\)")
)

func TestLinksLeadToFilesAndHeadings(t *testing.T) {
	for _, page := range filesEndingIn(t, ".md") {
		for _, match := range link.FindAllStringSubmatch(prose(t, page), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			relative, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if relative != "" {
				target = path.Join(path.Dir(page), relative)
			}
			_, err := fs.Stat(repository, target)
			if assert.NoError(t, err, "a link in %s", page) && anchor != "" {
				assert.Contains(t, anchors(t, target), anchor, "%s links to %s", page, match[1])
			}
		}
	}
}

func TestTheArchitectureMapsEveryPackage(t *testing.T) {
	var mapped []string
	for _, row := range packageRow.FindAllStringSubmatch(prose(t, "docs/architecture.md"), -1) {
		mapped = append(mapped, row[1])
		for _, list := range folderList.FindAllStringSubmatch(row[2], -1) {
			for folder := range strings.SplitSeq(list[1], "`, `") {
				mapped = append(mapped, path.Join(row[1], folder))
			}
		}
	}
	for _, folder := range mapped {
		_, err := fs.Stat(repository, folder)
		assert.NoError(t, err, "the table names a folder that is gone")
	}
	for _, file := range filesEndingIn(t, ".go") {
		// The folders of generated protobuf code follow those of the protos.
		if folder := path.Dir(file); !slices.Contains(mapped, folder) && !strings.HasSuffix(file, ".pb.go") {
			t.Errorf("the table lacks %s", folder)
			mapped = append(mapped, folder)
		}
	}
}

// filesEndingIn lists the project's own files, and none that a build or a tool has put beside them.
func filesEndingIn(t *testing.T, suffix string) (files []string) {
	t.Helper()
	require.NoError(t, fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (entry.Name()[0] == '.' || slices.Contains([]string{"build", "dist", "node_modules", "testdata"}, entry.Name())):
			return fs.SkipDir
		case strings.HasSuffix(name, suffix):
			files = append(files, name)
		}
		return nil
	}))
	require.NotEmpty(t, files)
	return files
}

// prose returns a page without its code blocks.
func prose(t *testing.T, page string) string {
	t.Helper()
	text, err := fs.ReadFile(repository, page)
	require.NoError(t, err)
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors returns the names by which GitHub links to a page's headings.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	for _, match := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		names = append(names, strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

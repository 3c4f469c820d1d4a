package otherchain_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The page's Go blocks are this chain's source, so what the page says is what the audit test runs.
func TestTheGuideShowsThisChainsCode(t *testing.T) {
	page, _, found := strings.Cut(read(t, "../../docs/modules.md"), "\n## The `transfers` dataset")
	require.True(t, found)
	source := withoutLayout(read(t, "app.go") + read(t, "stepwise/app.go") + read(t, "genesis.go"))

	var shown string
	for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(page, -1) {
		require.Contains(t, source, withoutLayout(block[1]), "a block of the page is not in the source")
		shown += block[1]
	}
	require.Contains(t, page, "```json\n"+read(t, "history.json")+"```")
	// The other way round: the chain calls nothing of EVeCA's that the page leaves out.
	call := regexp.MustCompile(`\b(bundle|eveca|dbguard|db|lane|priority|guard|limits|objectLog|datasets|(dataset|spregistry|challenge|audit)(keeper|types)?)\.[A-Z]\w*[({]`)
	calls := call.FindAllString(source, -1)
	require.NotEmpty(t, calls)
	for _, name := range calls {
		require.Contains(t, shown, name, "the page leaves out a call")
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func withoutLayout(code string) string { return strings.Join(strings.Fields(code), " ") }

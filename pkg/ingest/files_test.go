package ingest_test

import (
	"archive/zip"
	"bytes"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

// files holds contents by path.
type files map[string]string

// zipped returns an archive. Its files are read as a folder's are, so most tests of several files use one.
func zipped(t testing.TB, members files) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		w, err := archive.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(w, members[name])
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return out.String()
}

func zstdOf(t testing.TB, text string) string {
	t.Helper()
	encoder, err := zstd.NewWriter(nil)
	require.NoError(t, err)
	return string(encoder.EncodeAll([]byte(text), nil))
}

func folderOf(t *testing.T, members files) string {
	t.Helper()
	folder := t.TempDir()
	for name, content := range members {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(folder, name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	return folder
}

func loadPaths(t *testing.T, paths ...string) (imported, error) {
	t.Helper()
	var sources []*ingest.Source
	for _, path := range paths {
		source, err := ingest.Open(path)
		if err != nil {
			return imported{}, err
		}
		sources = append(sources, source)
	}
	return loadSource(t, ingest.Join(sources...), options{})
}

func TestFolders(t *testing.T) {
	folder := folderOf(t, files{
		"day=2024-01-02/part-10.csv.gz": gzipped(t, "n\n3\n"), "day=2024-01-02/part-9.csv": "n\n2\n", "day=2024-01-01/part-1.csv": "n\n1\n",
		"day=__HIVE_DEFAULT_PARTITION__/part-1.csv": "n\n4\n", "day=2024-01-01/empty.csv": "",
		"_SUCCESS": "", "_temporary/a.csv": "n\n9\n", ".part-1.csv.crc": "\x00", "README.md": "Rows", "export.sh": "true", ".git/a.csv": "x\n1\n",
	})
	got, err := loadPaths(t, folder)
	require.NoError(t, err)
	const midnight = "T00:00:00Z"
	require.Equal(t, "n:number|day:time / 1|2024-01-01"+midnight+" / 2|2024-01-02"+midnight+" / 3|2024-01-02"+midnight+" / 4|∅", got.text(t))
	require.Len(t, got.notes, 3)
	require.Contains(t, got.notes[0], `left out: "README.md", "_temporary/a.csv", "export.sh"`)
	require.Contains(t, got.notes[1], "and 3 more: column \"day\" is taken from the folder's name")

	a, b := filepath.Join(folder, "day=2024-01-02/part-9.csv"), filepath.Join(folder, "day=2024-01-01/part-1.csv")
	got, err = loadPaths(t, a, b)
	require.NoError(t, err)
	require.Equal(t, "n:number / 2 / 1", got.text(t), "a list keeps its order")
	_, err = loadPaths(t, folder, a)
	require.ErrorContains(t, err, "given twice")

	got, err = loadPaths(t, folderOf(t, files{"000001": "n\n2\n", "000000": "n\n1\n", "LICENSE": "x"}))
	require.NoError(t, err)
	require.Equal(t, "n:number / 1 / 2", got.text(t))
	for says, members := range map[string]files{
		"no data files":       {"README.md": "x"},
		"Delta Lake":          {"a.csv": "n\n1\n", "_delta_log/0.json": "{}"},
		"still being written": {"a.csv": "n\n1\n", "b.csv.crdownload": "n\n"},
		"b.xls: the file is":  {"a.csv": "n\n1\n", "b.xls": "\xd0\xcf\x11\xe0"},
	} {
		_, err := loadPaths(t, folderOf(t, members))
		require.ErrorContains(t, err, says)
	}
}

// counting is a file of the numbers from first up to end.
func counting(first, end int) string {
	lines := []string{"n"}
	for n := first; n < end; n++ {
		lines = append(lines, strconv.Itoa(n))
	}
	return strings.Join(lines, "\n")
}

func TestSeveralFiles(t *testing.T) {
	two := func(a, b string) string { return zipped(t, files{"a.csv": a, "b.csv": b}) }
	const want = "id:number|who:string / 1|eve / 2|fay"
	checkReadings(t, map[string]reading{
		"any order":      {file: two("id,who\n1,eve\n", "Title\n\nWHO;Id\nfay;2\n"), want: want, note: "b.csv: line 3 is the header"},
		"any format":     {file: zipped(t, files{"a.csv": "id,who\n1,eve\n", "b.jsonl.zst": zstdOf(t, `{"who":"fay","id":2}`)}), want: want},
		"renamed":        {file: two("id,who\n1,eve\n", "id,name\n2,fay\n"), options: options{Columns: columns{"name": {Rename: "who"}}}, want: want},
		"renamed first":  {file: two("id,name\n1,eve\n", "id,who\n2,fay\n"), options: options{Columns: columns{"name": {Rename: "who"}}}, want: want},
		"types over all": {file: two("a,b\n1.50,\n", "a,b\nx,7\ny,8\n"), want: "a:string|b:number / 1.50|∅ / x|7 / y|8"},
		"order over all": {file: two("v\n03/04/2020\n", "v\n13/04/2020\n"), want: "v:time / 2020-04-03T00:00:00Z / 2020-04-13T00:00:00Z", note: "its own --date-order"},
		"filled":         {file: two("id\n1\n", "id,who\n2,fay\n"), options: options{FillMissing: true}, want: "id:number|who:string / 1|∅ / 2|fay", note: "a.csv has nothing"},
		"no headers":     {file: two("1,eve\n", "2,fay\n"), options: options{NoHeader: true}, want: "column_1:number|column_2:string / 1|eve / 2|fay"},
		"a line of one":  {file: two("id,who\n1,eve\n", "id,who\nbad\n2,fay\n"), options: options{Files: map[string]ingest.FileOptions{"b.csv": {SkipLines: line(2)}}}, want: want},
		"a line of each": {file: two("id,who\nbad\n1,eve\n", "id,who\nbad\n2,fay\n"), options: options{SkipLines: line(2)}, want: want, note: "all 2 files"},
		"overlapping":    {file: two("n\n1\n2\n3\n", "n\n2\n3\n4\n"), options: options{AllowRepeats: true}, want: "n:number / 1 / 2 / 3 / 2 / 3 / 4"},
		"one equal row":  {file: two("n\n1\n2\n", "n\n2\n3\n"), want: "n:number / 1 / 2 / 2 / 3"},
	})
	checkRefusals(t, map[string]refusal{
		"mostly the same":  {file: two("n\n1\n2\n3\n", "n\n3\n2\n4\n"), kind: ingest.ErrAmbiguous, says: "b.csv: at least 2 of its 3 rows are in an earlier file too"},
		"the same end":     {file: two(counting(0, 20_000), counting(19_995, 20_100)), kind: ingest.ErrAmbiguous, says: "--only-new to store those once, or store them twice with --allow-repeats"},
		"a column missing": {file: two("id\n1\n", "id,who\n2,fay\n"), kind: ingest.ErrMismatch, says: `a.csv: the file has no column "who"`},
		"a bad row":        {file: two("id,who\n1,eve\n", "id,who\n2\n"), kind: ingest.ErrMalformed, line: 2, column: "who", says: "--skip-lines b.csv:2"},
		"a bad quote":      {file: two("id,who\n1,eve\n", "id,who\n2,\"fay\n"), kind: ingest.ErrMalformed, line: 2, says: "line 2 of b.csv"},
		"units in one":     {file: two("a,b\n1,x\n", "a,b\nm,kg\n1,2\n3,4\n"), kind: ingest.ErrAmbiguous, line: 2, says: "--keep-lines b.csv:2"},
		"two countries":    {file: two("a,b\nx,1.234\n", "a;b\ny;2,5\n"), kind: ingest.ErrAmbiguous, line: 2, column: "b", says: "one at a time"},
		"no such file":     {file: two("n\n1\n", "n\n2\n"), options: options{Files: map[string]ingest.FileOptions{"c.csv": {}}}, kind: ingest.ErrMismatch, says: `"c.csv"`},
	})
}

func TestPackedFiles(t *testing.T) {
	clean := mustLoad(t, cleanCSV, options{}).text(t)
	for name, file := range map[string]string{
		"zstd":            zstdOf(t, cleanCSV),
		"zstd in frames":  "\x50\x2a\x4d\x18\x01\x00\x00\x00x" + zstdOf(t, cleanHeader) + zstdOf(t, cleanRows),
		"gzip in members": gzipped(t, cleanHeader) + gzipped(t, cleanRows),
		"zip from a Mac":  zipped(t, files{"out/": "", "out/a.csv": cleanCSV, "__MACOSX/out/._a.csv": "\x00\x05"}),
		"zip in gzip":     gzipped(t, zipped(t, files{"a.csv.gz": gzipped(t, cleanCSV)})),
	} {
		require.Equal(t, clean, mustLoad(t, file, options{}).text(t), name)
	}

	large, small := "v\n"+strings.Repeat("x\n", 1<<20), options{MaxUnpacked: 1 << 20}
	packed, archive := zstdOf(t, cleanCSV), zipped(t, files{"a.csv": cleanCSV})
	deep := cleanCSV
	for range 6 {
		deep = gzipped(t, deep)
	}
	checkRefusals(t, map[string]refusal{
		"large gzip":   {file: gzipped(t, large), options: small, kind: object.ErrLimit, says: "limit of 1 MiB; if you trust the file, raise the limit, as in --max-unpacked"},
		"large zstd":   {file: zstdOf(t, large), options: small, kind: object.ErrLimit, says: "--max-unpacked"},
		"large zip":    {file: zipped(t, files{"a.csv": large}), options: small, kind: object.ErrLimit, says: "--max-unpacked"},
		"by default":   {file: strings.Repeat(zstdOf(t, strings.Repeat("\n", 1<<22)), 1<<10), options: options{Format: ingest.FormatJSON}, kind: object.ErrLimit, says: "--max-unpacked"},
		"packed often": {file: deep, kind: object.ErrLimit, says: "unpack it first"},
		"cut zstd":     {file: packed[:len(packed)-5], kind: ingest.ErrMalformed, says: "zstd data is damaged"},
		"cut zip":      {file: archive[:len(archive)-30], kind: ingest.ErrMalformed, says: "zip archive"},
		"spoiled zip":  {file: archive[:60] + "xxxx" + archive[64:], kind: ingest.ErrMalformed, says: "zip archive is damaged"},
		"empty zip":    {file: zipped(t, nil), kind: ingest.ErrMalformed, says: "no data files"},
		"a document":   {file: zipped(t, files{"mimetype": "x", "content.xml": "<a/>"}), kind: ingest.ErrUnsupported, says: "save the sheet as .xlsx"},
	})
	_, err := load(t, gzipped(t, cleanCSV), options{MaxUnpacked: int64(len(cleanCSV))})
	require.NoError(t, err, "each byte counts once, however often it is read")
}

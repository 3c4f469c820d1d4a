package ingest

import (
	"cmp"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

var (
	// dataName matches the names of files that hold rows. It has formats that import does
	// not read, so that such a file is refused and not passed over.
	dataName = regexp.MustCompile(`(?i)\.(csv|tsv|psv|tab|json|jsonl|ndjson|parquet|parq|pq|xls[xmb]?|ods|avro|orc|arrow|feather|` +
		`gz|gzip|zst|zstd|zip|xz|bz2|lz4|snappy|tar|tgz|7z)$`)
	documentName = regexp.MustCompile(`(?i)(^|[-_.])(readme|licen[cs]e|copying|\w*sums)(\.txt)?$|\.(md|pdf|html|crc|md5|sha\d*|sig|asc|schema\.json)$`)
	// exportersOwn matches the paths that Spark and Hive keep for themselves, such as _SUCCESS and _temporary/a.csv.
	exportersOwn = regexp.MustCompile(`(^|/)_[^/=]*(/|$)`)
	// unfinishedName matches what browsers and copying programs call a file that is still arriving.
	unfinishedName = regexp.MustCompile(`(?i)\.(part|partial|crdownload|download|tmp)$`)
)

// openFolder lists the data files in a folder and below it.
func openFolder(folder string) (*Source, error) {
	var names []string
	infos := map[string]os.FileInfo{}
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && isHidden(name):
			return fs.SkipDir
		case entry.IsDir():
			return nil
		}
		if names = append(names, name); isHidden(name) {
			return nil
		}
		if infos[name], err = os.Stat(filepath.Join(folder, name)); err == nil && !infos[name].Mode().IsRegular() {
			return wholeFile.errorf(ErrUnsupported, "%s in the folder is a pipe, a device or a link to a folder", quote(name)).
				remedy("give the files one by one")
		}
		return err
	})
	source := new(Source)
	if err == nil {
		names, err = chooseFiles(names, &source.notes)
	}
	if err != nil {
		return nil, inFile(folder, err)
	}
	for _, name := range names {
		source.files = append(source.files, &storedFile{name: filepath.Join(folder, name), inFolder: name, info: infos[name]})
	}
	return source, nil
}

// deltaLog is the folder in which a Delta Lake table says which of its files are current.
const deltaLog = "_delta_log"

// chooseFiles returns the data files among the paths in a folder or a zip archive, in order.
func chooseFiles(paths []string, notes *notes) ([]string, error) {
	var data, other, leftOut []string
	for _, name := range paths {
		switch base := path.Base(name); {
		case slices.Contains(strings.Split(name, "/"), deltaLog):
			return nil, wholeFile.errorf(ErrUnsupported, "it is a Delta Lake table, whose files can hold rows that were deleted").
				remedy("export the table as Parquet")
		case isHidden(name):
		case exportersOwn.MatchString(name):
			if dataName.MatchString(base) {
				leftOut = append(leftOut, name)
			}
		case unfinishedName.MatchString(base):
			return nil, wholeFile.errorf(ErrMalformed, "%s is named like a file that is still being written", quote(name)).
				remedy("wait for it, remove it, or give the files one by one")
		case documentName.MatchString(base):
			leftOut = append(leftOut, name)
		case dataName.MatchString(base):
			data = append(data, name)
		default:
			other = append(other, name)
		}
	}
	if len(data) == 0 { // some exporters give their files no extension
		data, other = other, nil
	}
	if len(data) == 0 {
		return nil, wholeFile.errorf(ErrMalformed, "it holds no data files")
	}
	if leftOut = append(leftOut, other...); len(leftOut) > 0 {
		notes.add("files that are not named like data are left out: %s; give one as an argument to import it", quoteAll(leftOut))
	}
	slices.SortStableFunc(data, compareNames)
	return data, nil
}

// isHidden reports whether a path is one that a user does not see, such as .DS_Store,
// __MACOSX/a.csv or Excel's lock ~$a.xlsx.
func isHidden(name string) bool {
	return slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool {
		return strings.HasPrefix(part, ".") && part != "." && part != ".." || strings.HasPrefix(part, "~$") || part == "__MACOSX"
	})
}

// compareNames orders runs of digits by their value, so that part-2 comes before part-10.
func compareNames(a, b string) int {
	for a != "" && b != "" {
		x, restA := cutDigits(a)
		y, restB := cutDigits(b)
		if x == "" || y == "" {
			x, y, restA, restB = a[:1], b[:1], a[1:], b[1:]
		} else {
			x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		}
		if order := cmp.Or(len(x)-len(y), strings.Compare(x, y)); order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return len(a) - len(b)
}

// partition is a folder named KEY=VALUE. Spark, DuckDB and Hive leave such a column out of
// the files in that folder.
type partition struct{ key, value string }

func partitionsOf(filePath string) []partition {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			text = plain
		}
		return strings.ToValidUTF8(text, string(utf8.RuneError))
	}
	var found []partition
	for folder := range strings.SplitSeq(path.Dir(filePath), "/") {
		if key, value, ok := strings.Cut(folder, "="); ok && key != "" {
			if value == "__HIVE_DEFAULT_PARTITION__" {
				value = ""
			}
			found = append(found, partition{unescape(key), unescape(value)})
		}
	}
	return found
}

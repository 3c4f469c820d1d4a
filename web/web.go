// Package web embeds the explorer's source, which a browser runs as it is. The folder also
// holds the npm package and the static site: see docs/browser.md.
package web

import (
	"embed"
	"io/fs"
)

//go:embed explorer/*.html explorer/*.css explorer/*.js explorer/*.svg
var files embed.FS

// Explorer returns the files that `eveca serve` serves at its root.
func Explorer() fs.FS {
	explorer, err := fs.Sub(files, "explorer")
	if err != nil {
		panic(err) // only an invalid folder name fails
	}
	return explorer
}

// Package docs checks the manual against the repository: its links, and its map of the packages.
package docs
